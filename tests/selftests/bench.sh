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
	lacks out ck_anderson
	has out '^ck_fas '
	has run.csv ',ratio_to_twin,'
}

sweeps_each_setting() {
	expect_status 0 ksync bench shared_mutex --peers 0 --threads 1,2 --inside 0,50 --outside 0,50 --writes 0,500000 \
		--seconds 0.05 --repeats 1 --latency 0 --json -
	holds out '[.results[] | [.threads, .inside, .outside, .writes_per_million]] | unique | length == 16'
	holds out 'all(.results[]; .name == "shared_mutex" and (has("wait_max_ns") | not))'
}

hash_maps_run_beside_boost_or_name_it() {
	expect_status 0 ksync bench rcu_hash_map --workload map_integers,map_strings --keys 100,1000 --threads 2 --seconds 0.02 \
		--repeats 1 --latency 0 --json run.json --csv run.csv
	has out '^map_strings: map, 1000 keys, 20% writes$'
	has run.csv ',keys$'
	holds run.json '[.results[] | select(.name == "rcu_hash_map") | [.workload, .keys, .writes_per_million]] | unique | length == 8'
	if ksync list | grep -q '^boost_flat_map '; then
		has out '^boost_flat_map \(peer\)'
		lacks out 'Not installed.*concurrent_flat_map'
	else
		has out '^Not installed.*concurrent_flat_map.*make BOOST_HEADERS=DIR'
		holds run.json 'any(.missing_peers[]; .name | test("concurrent_flat_map"))'
	fi
	expect_status 0 ksync bench mutex --threads 1 --seconds 0.01 --repeats 1 --latency 0
	lacks out concurrent_flat_map
}

busy_threads_run_beside_the_workers() {
	ksync bench semaphore --workload request_reply --threads 2 --busy 0,3 --peers 0 --seconds 1 --json run.json --csv run.csv >out &
	eventually has_threads $! ksync_busy 3
	wait $!
	has out '^request_reply: semaphore, 10000 multiplications inside$'
	has out '^request_reply: .*, beside 3 busy threads$'
	has run.csv ',busy$'
	holds run.json '.results | map([.busy, .ops_per_thread[0] > 0, .ops_per_thread[1]]) == [[0, true, 0], [3, true, 0]]'
}

sleepers_are_a_case_of_their_own() {
	ksync bench condition_variable --workload stop --threads 1 --sleepers 0,7 --peers 0 --seconds 0.6 --json run.json --csv run.csv >out &
	eventually has_threads $! ksync_sleeper 7
	wait $!
	has out '^stop: .*, beside 7 sleepers$'
	has run.csv ',0,7$'
	holds run.json '.results | map([.sleepers, .ops_per_second > 0]) == [[0, true], [7, true]]'
}

has_threads() {
	[ "$(cat /proc/"$1"/task/*/comm 2>/dev/null | grep -c "$2")" -eq "$3" ]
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
	holds run.json '[.results[] | select(.workload == "grace_period") | .name] | contains(["linux_rcu_expedited", "linux_srcu_expedited"])'
	holds run.json '[.results[] | select(.workload == "retire" and .league == "rcu") | .name] | contains(["rcu_memb_free", "linux_kfree_rcu"])'
	holds run.json '[.results[] | select(.name == "qspinlock_cpp") | .workload] == ["lock", "hash_table"]'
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

# Counts are exact, so unlike times they are a test's business.
counts_repeat_and_stay_within_linuxs() {
	need_qemu
	for run in 1 2; do
		expect_status 0 ksync bench qspinlock ticket_lock qrwlock mutex shared_mutex seqlock rcu_memb srcu rcu_sched \
			--in vm --count-instructions --json $run.json --csv run.csv
	done
	has out '^A count is not a time'
	has out '^name +threads +instructions/op +atomics/op +fences/op +vs best peer$'
	has run.csv ',instructions_per_op,atomics_per_op,fences_per_op,'
	expect_status 0 ksync report 1.json 2.json --fail-slower 0
	lacks out 'fewer instructions|Left out'
	holds 1.json '.format == 1 and .complete and all(.results[]; .instructions_per_op >= 2 and .instructions_per_op < 1000)'
	holds 1.json 'any(.results[]; .name == "qspinlock_cpp")'
	# The bounds are x86-64's, and nothing else can be single-stepped.
	[ "$(uname -m)" = x86_64 ] || return 0

	jq '.results | map({key: "\(.name) \(.workload) \(.writes_per_million)", value: .}) | from_entries' 1.json >cases.json
	while read -r ours linuxs case; do
		holds cases.json ".[\"$ours $case\"].instructions_per_op as \$ours |
			\$ours != null and \$ours <= 1.15 * .[\"linux_$linuxs $case\"].instructions_per_op + 2"
	done <<-END
		rcu_memb rcu rcu_read 0
		srcu srcu rcu_read 0
		rcu_sched rcu_sched rcu_read 0
		seqlock seqlock seq_read 0
		seqlock seqlock seq_read 1000000
		qspinlock spinlock lock 0
		qspinlock spinlock lock_irqsave 0
		qspinlock spinlock pending_handoff 0
		qspinlock spinlock queue_handoff 0
		ticket_lock spinlock lock 0
		qrwlock rwlock read_write 0
		mutex mutex lock 0
		shared_mutex rwsem read_write 0
	END
	# What Linux's source says that these execute.
	holds cases.json '[.["linux_spinlock lock 0", "linux_mutex lock 0", "linux_rcu rcu_read 0", "linux_srcu rcu_read 0",
		"linux_spinlock pending_handoff 0", "linux_spinlock queue_handoff 0"] | [.atomics_per_op, .fences_per_op]] ==
		[[1, 0], [2, 0], [0, 0], [0, 2], [2, 0], [2, 0]]'
	holds cases.json '[.["qspinlock lock 0", "qspinlock_cpp lock 0", "qspinlock pending_handoff 0", "qspinlock queue_handoff 0"] |
		[.atomics_per_op, .fences_per_op]] == [[1, 0], [1, 0], [3, 0], [4, 0]]'
}

refuses_what_it_cannot_count() {
	refuses 'no meaning with --in user: use --in vm' ksync bench qspinlock --count-instructions
	refuses 'no meaning with --in host' ksync bench qspinlock --in host --count-instructions
	set -- ksync bench qspinlock rcu_memb --in vm --count-instructions
	refuses 'needs the emulator' "$@" --accel kvm
	refuses 'for one thread' "$@" --threads 1,2
	refuses 'the bare operation' "$@" --inside 5
	refuses 'takes 0 and 1000000' "$@" --writes 100
	refuses 'grace_period waits, so it has no count' "$@" --workload grace_period
	refuses 'queue_handoff has only a count' ksync bench qspinlock --in vm --workload queue_handoff
}

lists_linuxs_other_ways_to_wait_and_free() {
	expect_status 0 ksync list
	for call in synchronize_rcu synchronize_rcu_expedited synchronize_srcu synchronize_srcu_expedited call_rcu kfree_rcu; do
		has out "^linux_.* kernel .* $call\(\)"
	done
}

instructions_are_decoded() {
	need_checkout
	cc -I"$source" -I"$source/kernel/include" -o decode -x c - <<-'END'
		#include <stdio.h>
		#include <stdlib.h>
		#include <tools/bench/kernel/x86_decode.h>
		int main(int count, char **words)
		{
			static const char *const names[] = { "plain", "atomic", "fence", "pause" };
			uint8_t code[16] = { 0 };
			for (int index = 1; index < count; index++)
				code[index - 1] = strtoul(words[index], NULL, 16);
			return puts(names[ksync_x86_decode(code)]) < 0;
		}
	END
	while IFS=: read -r expected bytes instruction; do
		# shellcheck disable=SC2086 # a word for each byte
		[ "$(./decode $bytes)" = "$expected" ] || fail "$instruction is not $expected"
	done <<-'END'
		atomic:f0 0f b1 17:lock cmpxchg %edx,(%rdi)
		atomic:66 f0 41 0f b1 14 24:lock cmpxchg %dx,(%r12)
		atomic:86 07:xchg %al,(%rdi)
		atomic:f0 83 04 24 01:lock addl $1,(%rsp)
		atomic:f0 83 07 00:lock addl $0,(%rdi)
		fence:f0 83 44 24 fc 00:lock addl $0,-4(%rsp)
		fence:f0 48 83 0c 24 00:lock orq $0,(%rsp)
		fence:0f ae f0:mfence
		fence:0f ae e8:lfence
		pause:f3 90:pause
		plain:90:nop
		plain:87 d1:xchg %edx,%ecx
		plain:65 ff 00:incl %gs:(%rax)
		plain:3e 0f b1 17:ds cmpxchg %edx,(%rdi)
		plain:0f ae 38:clflush (%rax)
		plain:f3 48 0f ae e8:incsspq %rax
	END
}

run_tests reports_each_figure runs_everything_by_default a_classic_runs_beside_its_twin sweeps_each_setting \
	hash_maps_run_beside_boost_or_name_it busy_threads_run_beside_the_workers sleepers_are_a_case_of_their_own \
	wake_ups_and_deliveries_end_with_any_number_of_threads \
	measures_a_program_under_ksync_run an_interruption_keeps_what_was_measured \
	runs_beside_the_kernels_own_in_a_guest emulated_figures_are_labelled counts_repeat_and_stay_within_linuxs \
	refuses_what_it_cannot_count lists_linuxs_other_ways_to_wait_and_free instructions_are_decoded
