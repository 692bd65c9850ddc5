#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The simulator. Its time is not the machine's, so here figures are asserted.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

# Simulates briefly, into the file "out".
sim() {
	expect_status 0 ksync sim --steps 60000 --json - "$@"
	holds out '.results | length > 0'
}

the_paper_is_reproduced() {
	expect_status 0 ksync reproduce -o paper.html
	has out '^# Totals: pass:13 fail:0 skip:0'
	has out 'tas_lock +7\.4 +7\.'
	has paper.html '<text>barrier.*\(simulated\)'
}

everything_runs_on_each_machine() {
	for machine in numa butterfly symmetry; do
		sim --machine $machine --threads 1,2,7,33
		for name in $(primitives user '.name != "rcu_liburcu"'); do
			holds out "any(.results[]; .name == \"$name\")"
		done
		holds out 'all(.results[]; .ops_per_second > 0 and .remote_refs_per_op >= .remote_writes_per_op)'
		holds out '[.results[] | select(.name == "peterson_lock") | .threads] == [1, 2]'
		lacks out busted
	done
}

a_result_depends_on_its_case_alone() {
	sim mutex qspinlock shared_mutex --threads 5,40 --preempt 10
	mv out first
	sim mutex qspinlock shared_mutex --threads 5,40 --preempt 10
	cmp first out
	sim qspinlock --threads 40 --preempt 10
	grep -qF "$(grep '"name"' out)" first || fail "another case has changed it"
	sim qspinlock --threads 40 --preempt 10 --seed 2
	! grep -qF "$(grep '"name"' out)" first || fail "the seed changes nothing"
}

# Expects each result in "out" to take $1 ns an operation.
takes() {
	holds out "all(.results[]; 1e9 / .ops_per_second - ($1) | fabs < 0.001)"
}

the_costs_add_up() {
	echo '{"like": "butterfly", "step_ns": 0, "operation_ns": 0, "remote_modify_ns": 0}' >bare.json
	sim tas_lock --machine bare.json --threads 1
	takes '2 * 4000'
	# Its two references to its own node are local.
	sim mcs_lock --machine bare.json --threads 1
	takes '2 * 4000 + 2 * 800'
	sim tas_lock --machine bare.json --threads 1 --inside 2 --outside 1 --touch 1
	takes '4 * 4000 + 3 * 8750'
	# A memory serves one at a time, and each acquisition waits for all the others' attempts.
	sim tas_lock --machine bare.json --threads 50
	holds out '.results[0] | 1e9 / .ops_per_second / .remote_refs_per_op - 3500 | fabs < 1'
}

caches_and_sockets_count() {
	# Enough for each reader to earn its lease while it warms up.
	sim seqlock rcu_memb --machine symmetry --threads 1,16 --steps 600000
	holds out 'all(.results[]; .remote_refs_per_op == 0)'
	holds out '.results | group_by(.name) | all(.[1].ops_per_second / .[0].ops_per_second - 16 | fabs < 0.1)'
	sim plain_ticket_lock anderson_lock --threads 32
	holds out '.results | .[0].remote_refs_per_op > 30 and .[1].remote_refs_per_op < 3.1'
	sim mcs_lock cohort_lock --threads 128 --touch 1 --steps 300000
	holds out '.results | .[1].ops_per_second > 1.5 * .[0].ops_per_second'
}

# Expects $1 to make $2 times mcs_lock's throughput on 256 cores, and fairly. Options follow.
beats_mcs_lock() {
	name=$1 ratio=$2
	shift 2
	sim "$name" mcs_lock --threads 256 --steps 1000000 "$@"
	holds out ".results | .[0].name == \"$name\" and .[0].fairness > 0.9 and .[0].ops_per_second > $ratio * .[1].ops_per_second"
}

handoffs_stay_cheap_on_256_cores() {
	beats_mcs_lock qspinlock 0.6
	beats_mcs_lock shuffle_qspinlock 2 --touch 1 --outside 100
	beats_mcs_lock combining_lock 3
}

readers_scale_to_256_cores() {
	sim shared_mutex compact_shared_mutex srcu --threads 32,256 --writes 0 --steps 2000000
	holds out '.results | group_by(.name) | length == 3 and all(.[1].ops_per_second > 5 * .[0].ops_per_second)'
	holds out 'all(.results[]; .remote_refs_per_op < 0.01)'
	# A writer that visited each reader would leave about 150 million.
	sim shared_mutex --threads 256 --touch 1 --outside 100 --writes 100 --steps 3000000
	holds out '.results[0].ops_per_second > 250e6'
}

a_reversed_backoff_shows() {
	sim ticket_lock busted_backoff --threads 8
	holds out '.results | .[0].ops_per_second > 1000 * .[1].ops_per_second'
}

each_figure_is_labelled() {
	expect_status 0 ksync sim mcs_lock tas_lock --threads 1,256 --steps 60000 --json run.json --csv run.csv
	has out '^lock: spinlock \(simulated\)$'
	has out '^name +threads +ops/s +time/op +remote refs/op'
	holds run.json '.format == 1 and .complete and (.where | .in == "sim" and .simulated and .machine == "numa")'
	holds run.json '[.results[] | select(.threads == 256) | [.name, .fairness > 0.99]] == [["tas_lock", false], ["mcs_lock", true]]'
	has run.csv ',simulated,.*,remote_refs_per_op,'
	expect_status 0 ksync report run.json -o run.html
	has run.html 'These figures are simulated'
	has run.html '<text>remote references an operation'
	[ "$(grep -c '<text>.*(simulated)' run.html)" -eq 2 ] || fail "a plot lacks its label"
}

wrong_input_is_refused() {
	refuses "unknown machine 'buterfly'; the nearest is 'butterfly'" ksync sim --machine buterfly
	refuses 'from 1 to 256' ksync sim --threads 257
	refuses 'takes at most 2 threads' ksync sim peterson_lock --threads 4
	refuses "'rcu_sched' cannot be simulated" ksync sim rcu_sched
	refuses "nearest is 'mcs_lock'" ksync sim mcs_lok
	refuses 'cannot read' ksync sim --machine missing.json
	for case in '{"like": "numa", "pause": 1}|nearest is .pause_ns' '{"like": "numa", "far_ns": -1}|"far_ns" that is not a number' \
		'{"interconnect": "bus"}|lacks "cores_per_socket"' '{"like": "numa", "cores_per_socket": 1.5}|not a whole number' \
		'{"like": "numa", "busy_ns": 900}|above its' '{"like": "nume"}|nearest is .numa' '[]|holds no object' '{"like": |truncated'; do
		echo "${case%|*}" >wrong.json
		refuses "^ksync: 'wrong.json' .*${case#*|}" ksync sim --machine wrong.json
	done
}

run_tests the_paper_is_reproduced everything_runs_on_each_machine a_result_depends_on_its_case_alone the_costs_add_up \
	caches_and_sockets_count handoffs_stay_cheap_on_256_cores readers_scale_to_256_cores \
	a_reversed_backoff_shows each_figure_is_labelled wrong_input_is_refused
