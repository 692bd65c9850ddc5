#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The model checker meets each execution that RC11 allows once, and no other. KSYNC_RANDOM_PROGRAMS deepens it.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

# Compares it with the brute-force enumerator, which takes these arguments.
compare() {
	"$source/build/tests/axioms" "$source/build/libexec/ksync-model" "$source/build/tests/tiny_programs.so" "$@"
}

it_agrees_with_the_axioms() {
	need_model_checker
	expect_status 0 compare 1 "${KSYNC_RANDOM_PROGRAMS:-250}"
	has out '^they agree on [0-9]+ programs: [1-9][0-9]* hang, and the rest have [0-9]{4,} executions$'
}

it_does_not_once_an_axiom_is_left_out() {
	need_model_checker
	for axiom in coherence atomicity seq_cst; do
		expect_status 1 compare 1 250 $axiom
		has out '^they differ'
	done
}

# Expects $1 executions on $2 cores, of the program that the rest names.
counts() {
	executions=$1 cores=$2
	shift 2
	expect_status 0 ksync model --jobs "$cores" "$source/tools/model/bench/counts.c" -- "$@"
	has out ": exhaustive, $executions executions\$"
}

it_counts_what_others_count() {
	need_model_checker
	counts 5040 1 add 7
	counts 8192 1 readers 13
	counts 8597 1 exchange 9
	counts 3328 1 last_zero 10
}

several_cores_share_a_search() {
	need_model_checker
	counts 32768 2 readers 15
	counts 40320 5 add 8
}

a_search_that_cannot_end_says_how_far_it_got() {
	need_model_checker
	expect_status 0 ksync model --seconds 2 --jobs 1 --json verdict.json "$source/tools/model/bench/counts.c" -- add 16
	has out ': bounded: [0-9]+ executions of roughly [0-9.e+]+, and [0-9]+ at random$'
	has verdict.json '"exhaustive": false'
}

run_tests it_agrees_with_the_axioms it_does_not_once_an_axiom_is_left_out it_counts_what_others_count \
	several_cores_share_a_search a_search_that_cannot_end_says_how_far_it_got
