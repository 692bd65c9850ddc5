#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Kernel code is checked under Linux's memory model, and has only the dependencies that its code has.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

# Expects status $1 for the two threads $2 and $3, and a line that matches $4.
gets() {
	need_model_checker
	expect_status "$1" ksync model --jobs 1 "$source/tests/linux_model/cases.c" -- "$2" "$3"
	has out "$4"
}

passes() { gets 0 "$1" "$2" ': exhaustive, [0-9]+ executions?$'; }
races() { gets 1 "$1" "$2" "FAILED: data race on $3"; }
breaks() { gets 1 "$1" "$2" 'FAILED: .*BUG_ON'; }

need_dependencies() {
	[ "$(uname -m)" = x86_64 ] || skip "dependencies are followed only on x86-64"
}

an_address_dependency_is_followed() {
	need_dependencies
	for reader in follow_through_calls follow_through_the_heap follow_through_marked_accesses follow_an_index; do
		passes publish $reader
	done
	races publish follow_much_later '.* over more than 64 events is not followed'
}

a_branch_gives_no_address_dependency() {
	need_dependencies
	for reader in compare_in_place_of_following choose_in_place_of_following overwrite_before_following; do
		races publish $reader 'boxes\[1\].second'
		has out 'MISSING ORDERING: the relaxed load at .*cases.c:[0-9]+ must be acquire'
	done
}

a_branch_orders_the_stores_that_it_controls() {
	need_dependencies
	for writer in store_in_a_branch store_by_a_result store_after_a_loop store_what_was_loaded store_it_as_volatile; do
		passes store_and_tell $writer
	done
	breaks store_and_tell store_after_a_branch
	breaks store_and_tell load_in_a_branch
	breaks store_and_tell store_after_a_loop_in_a_branch
	breaks store_and_tell store_after_counting
	breaks store_and_tell store_on_both_ways
	passes store_and_tell store_after_the_same_stores
	breaks store_and_tell store_what_was_overwritten
}

barriers_have_their_own_strength() {
	need_dependencies
	passes store_and_tell load_after_rmb
	breaks store_and_tell load_after_wmb
	has out 'the relaxed load at .*cases.c:[0-9]+ must be acquire'
	passes read_and_release write_after_acquiring
	passes read_and_put get_put_and_write
	passes write_and_wmb overwrite_in_a_branch
	has out '^# assumed: a compiler adds no load .*cases.c:[0-9]+'
	races read_and_wmb overwrite_in_a_branch data
	races read_and_wmb write_after_acquiring data
	races read_and_release write_in_a_branch data
}

a_race_that_is_allowed_gives_stale_values() {
	need_dependencies
	passes publish peek_harmlessly
	breaks publish peek_with_allowance
	has out 'load plain: boxes\[1\].second is 0x0 \(stale\)'
	gets 1 free_when_told look_and_tell 'FAILED: use after free'
}

a_copy_that_races_can_tear() {
	need_dependencies
	passes copy_in_a_section copy_out_until_whole
	breaks copy_in_a_section load_once
	breaks store_in_a_section copy_out_once
}

a_waiter_on_a_stack_ends_with_its_function() {
	need_dependencies
	passes wait_on_the_stack wake_last
	passes wake_last wait_on_the_stack
	gets 1 wait_on_the_stack wake_without_release 'FAILED: use after return: .* write .* waiter.second'
	gets 1 wait_on_the_stack wake_and_look 'FAILED: use after return: .* read .* waiter.second'
	gets 1 wake_and_look wait_on_the_stack 'FAILED: use after return'
}

a_grace_period_waits_for_readers() {
	passes replace_and_wait read_under_rcu
	passes replace_and_wait read_without_preemption
	races replace_and_wait read_after_rcu 'boxes\[0\].first'
	races replace_at_once read_under_rcu 'boxes\[0\].first'
}

an_interrupt_strikes_between_accesses() {
	breaks nothing increment_unmasked
	has out 'is interrupted'
	breaks nothing count_plainly
	passes nothing count_plainly_masked
	gets 1 nothing lock_unmasked 'FAILED: deadlock'
	passes nothing lock_masked
	passes nothing spin_until_interrupted
	passes nothing spin_and_unmask
}

a_pass_says_what_the_model_leaves_out() {
	passes nothing nothing
	has out '^# not searched: load buffering'
}

relax_names_a_barrier_that_is_not_needed() {
	need_dependencies
	expect_status 0 ksync model --jobs 1 --relax "$source/tests/linux_model/cases.c" -- publish peek_harmlessly
	has out 'relax: smp_wmb\(\) at .*cases.c:[0-9]+ could be left out'
	expect_status 0 ksync model --jobs 1 --relax "$source/tests/linux_model/cases.c" -- store_and_tell load_after_rmb
	has out 'relax: the program needs 2 of 2 orderings'
}

run_tests an_address_dependency_is_followed a_branch_gives_no_address_dependency \
	a_branch_orders_the_stores_that_it_controls barriers_have_their_own_strength a_copy_that_races_can_tear \
	a_race_that_is_allowed_gives_stale_values a_grace_period_waits_for_readers an_interrupt_strikes_between_accesses \
	a_waiter_on_a_stack_ends_with_its_function a_pass_says_what_the_model_leaves_out relax_names_a_barrier_that_is_not_needed
