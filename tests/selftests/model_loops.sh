#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# ksync model on loops: it may leave out only those passes that make no difference.
# shellcheck source=tests/selftests/model_programs_common.sh
. "$(dirname "$0")/model_programs_common.sh"

no_outcome_is_left_out() {
	while read -r name most; do
		is_proved "$programs/loops.c" --outcomes --json result -- "$name"
		holds result "(.outcomes | keys | map(tonumber) | sort) == [range($most + 1)]"
	done <<-'END'
		first_pass_sets_a_flag       1
		first_pass_sets_a_parameter  1
		first_pass_sets_a_result     1
		first_pass_sets_errno        1
		sum_in_a_global              12
		count_in_an_atomic           12
		count_given_to_the_poll      12
		late_pass_reads_more         1
	END
}

waits_end_unless_they_cannot() {
	each_case_is_proved_and_its_fault_found loops.c <<-'END'
		late_pass_races             data race on table\[30\]
		asks_for_help_under_a_lock  main, thread 1 can never go on
		no_variables                endless spin: main can never go on
	END
}

a_shortcut_is_owned_up_to() {
	check 0 "$programs/loops.c" --seconds 2 -- late_pass_sets_a_global
	has out ': bounded: .*only the first polls of a loop could succeed'
	check 1 "$programs/loops.c" -- counts_for_ever
	has out 'can never go on, unless a loop acts on its count'
}

run_tests no_outcome_is_left_out waits_end_unless_they_cannot a_shortcut_is_owned_up_to
