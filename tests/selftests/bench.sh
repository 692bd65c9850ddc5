#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# What the benchmark reports. How fast anything is, is no test's business.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

reports_each_figure() {
	expect_status 0 ksync bench mutex --threads 1,3 --seconds 0.1 --json run.json --csv run.csv
	has out '^name +threads +ops/s +spread +vs best peer'
	has out '^mutex +3 .*x '
	has out '^glibc_mutex \(peer\)'
	has err 'case 2 of 2'
	holds run.json '.format == 1 and .complete'
	holds run.json '.where | .in == "user" and .cpus > 0 and .cores > 0 and has("cpu", "cpu_set", "cpu_quota", "kernel", "preemption", "emulated")'
	holds run.json '.where | has("cpu_family") and has("cpu_model") and (.cpus == 1 or .cache_line_ns <= .cache_line_max_ns)'
	holds run.json '[.results[] | select(.name == "mutex")] | map([.threads, .outside]) == [[1, 0], [3, 100]]'
	holds run.json 'all(.results[]; .ops_per_second == .repeats[2] and (.ops_per_thread | length) == .threads)'
	holds run.json 'all(.results[]; .wait_p50_ns <= .wait_p99_ns and .wait_p99_ns <= .wait_max_ns and .fairness <= 1 and .cpu_ns_per_op > 0)'
	has run.csv '^name,threads,.*,ops_per_second,.*,cpu_set,'
	[ "$(wc -l <run.csv)" -eq "$(jq '.results | length + 1' run.json)" ] || fail "the CSV lacks rows"
}

runs_everything_by_default() {
	expect_status 0 ksync bench --threads 2 --seconds 0.02 --repeats 1 --json -
	for name in $(ksync list --json - | jq -r '.results[], .peers[] | select(.in | index("user")) | .name' | some primitives); do
		holds out "any(.results[]; .name == \"$name\")"
	done
	holds out '[.results[] | select(.workload == "hash_table") | .league] | contains(["mutex", "rwlock", "rcu"])'
	holds out 'any(.results[]; .workload == "grace_period" and .wait_max_ns > 0)'
}

a_classic_runs_beside_its_twin() {
	ksync list | grep -q ck_clh || skip "Concurrency Kit is not installed"
	# One thread, since two that never yield can make no progress at all when they must share a CPU.
	expect_status 0 ksync bench clh_lock --threads 1 --seconds 0.2 --json run.json --csv run.csv
	has out '^name .* vs twin$'
	has out '^clh_lock .*x$'
	holds run.json '[.results[] | select(.peer) | [.name, .twin_of]] | contains([["ck_clh", "clh_lock"]])'
	lacks out ck_fas
	has run.csv ',ratio_to_twin,'
}

sweeps_each_setting() {
	expect_status 0 ksync bench shared_mutex --peers 0 --threads 1,2 --inside 0,50 --outside 0,50 --writes 0,500000 \
		--seconds 0.05 --repeats 1 --latency 0 --json -
	holds out '[.results[] | [.threads, .inside, .outside, .writes_per_million]] | unique | length == 16'
	holds out 'all(.results[]; .name == "shared_mutex" and (has("wait_max_ns") | not))'
}

busy_threads_run_beside_the_workers() {
	ksync bench semaphore --workload request_reply --threads 2 --busy 0,3 --peers 0 --seconds 1 --json run.json --csv run.csv >out &
	eventually has_busy_threads $! 3
	wait $!
	has out '^request_reply: semaphore, 10000 multiplications inside$'
	has out '^request_reply: .*, beside 3 busy threads$'
	has run.csv ',busy$'
	holds run.json '.results | map([.busy, .ops_per_thread[0] > 0, .ops_per_thread[1]]) == [[0, true, 0], [3, true, 0]]'
}

has_busy_threads() {
	[ "$(cat /proc/"$1"/task/*/comm 2>/dev/null | grep -c ksync_busy)" -eq "$2" ]
}

wake_ups_and_deliveries_end_with_any_number_of_threads() {
	expect_status 0 ksync bench mutex condition_variable bounded_buffer ms_queue --threads 1,2,5 --seconds 0.05 --repeats 1 \
		--workload request_reply,producer_consumer,handoff,timeout --json -
	holds out '[.results[] | select(.peer | not) | [.name, .workload]] | unique == [["bounded_buffer", "producer_consumer"],
		["bounded_buffer", "request_reply"], ["condition_variable", "request_reply"], ["condition_variable", "timeout"],
		["ms_queue", "producer_consumer"], ["mutex", "handoff"]]'
	holds out '[.results[] | select(.workload == "producer_consumer" and .threads == 5) | .ops_per_thread[0:2] | values] | unique == [[0, 0]]'
}

# The stand-in says whether it was preloaded.
measures_a_program_under_ksync_run() {
	mkdir bin
	# shellcheck disable=SC2016 # for the stand-in
	printf '#!/bin/sh\necho "${KSYNC_RUN_LEDGER:+preloaded} $*" >>"%s/calls"\n' "$PWD" >bin/kccachetest
	printf '#!/bin/sh\necho no room; exit 3\n' >bin/db_bench
	chmod +x bin/*
	PATH=$PWD/bin:$PATH
	expect_status 0 ksync bench kccachetest --threads 2 --busy 0,1 --repeats 3 --json run.json
	has out '^program: kccachetest, beside 1 busy thread$'
	has out '^ksync_run +2 .*x '
	[ "$(grep -c '^preloaded order -th 2 ' calls) $(grep -c '^ order -th 2 ' calls)" = '6 6' ] || fail "$(cat calls)"
	expect_status 1 ksync bench db_bench
	has err 'db_bench ended with status 3'
	refuses 'apart from primitives' ksync bench db_bench mutex
	refuses 'package is rocksdb-tools' env PATH="$PWD/bin" "$(command -v ksync)" bench cache_bench
}

an_interruption_keeps_what_was_measured() {
	ksync bench mutex --peers 0 --threads 1,2,3,4,5,6,7,8,9 --seconds 9 --json run.json >out 2>err &
	eventually grep -q 'case 2' err
	kill -TERM $!
	wait $! || true
	holds run.json '.complete == false and (.results | length > 0)'
}

runs_beside_the_kernels_own_in_a_guest() {
	need_qemu
	expect_status 0 ksync bench --in vm --cpus 2 --threads 2 --seconds 0.02 --repeats 1 --json run.json
	holds run.json '[.results[].name] | contains(["qspinlock", "mutex", "rcu_sched", "linux_spinlock", "linux_rwlock",
		"linux_mutex", "linux_rwsem", "linux_seqlock", "linux_rcu", "linux_srcu", "linux_tas_spinlock", "linux_percpu_rwsem",
		"rcu_hash_map", "linux_rhashtable", "mpmc_queue"])'
	holds run.json '.where | .in == "vm" and .preemption == "full" and .cpus == 2'
}

emulated_figures_are_labelled() {
	need_qemu
	expect_status 0 ksync bench ticket_lock --in vm --accel tcg --cpus 2 --threads 2 --seconds 0.02 --repeats 1 \
		--json run.json --csv run.csv
	holds run.json '.where | .emulated and .spinlock == "queued"'
	has out '^lock: spinlock.*\(emulated\)$'
	has run.csv ',emulated,'
	expect_status 0 ksync report run.json -o run.html
	has run.html '<text>.*\(emulated\)'
}

run_tests reports_each_figure runs_everything_by_default a_classic_runs_beside_its_twin sweeps_each_setting \
	busy_threads_run_beside_the_workers wake_ups_and_deliveries_end_with_any_number_of_threads \
	measures_a_program_under_ksync_run an_interruption_keeps_what_was_measured \
	runs_beside_the_kernels_own_in_a_guest emulated_figures_are_labelled
