#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# ksync model on whole programs: each kind of finding, and the C library. model_programs_long.sh has the rest.
# shellcheck source=tests/selftests/model_programs_common.sh
. "$(dirname "$0")/model_programs_common.sh"

each_kind_of_fault_is_found() {
	each_case_is_proved_and_its_fault_found findings.c <<-'END'
		race                  data race on message
		assertion             assert\(flag == 2\) fails
		deadlock              deadlock .*: main, thread 1 can never go on
		endless_spin          endless spin: main can never go on
		polling_under_a_lock  endless spin: main can never go on
		use_after_free        use after free: main's plain read
		double_free           double free
		free_of_a_variable    a variable is freed
		uninitialized         uninitialized memory: .*\+4
		status                exit\(\) was called with status 3
		handler_aborts        abort\(\) was called
	END
}

a_failure_has_a_story_and_a_cure() {
	line_of() { grep -n "$1" "$programs/findings.c" | cut -d: -f1; }
	check 1 "$programs/findings.c" --json result -- race faulty
	has out "thread 1 +plain write to message .*findings.c:$(line_of 'message = 1;')\$"
	has out 'main +load relaxed: flag is 0x1, from step'
	has out "MISSING ORDERING: the relaxed load at .*findings.c:$(line_of memory_order_relaxed) must be acquire"
	holds result '.format == 1 and .verdict == "fail" and (has("outcomes") | not)'
	check 1 "$programs/findings.c" -- no_such_case
	has out 'FAILED: main\(\) returned 64'
}

each_outcome_is_listed() {
	is_proved "$programs/findings.c" --outcomes --json result -- store_buffering
	has out '0 0'
	holds result '.verdict == "pass" and .exhaustive and .executions == 4'
	holds result '.outcomes == {"0 0\n": 1, "0 1\n": 1, "1 0\n": 1, "1 1\n": 1}'
}

what_is_unseen_is_no_pass() {
	while read -r name what; do
		check 4 "$programs/findings.c" --seconds 1 -- "$name"
		has out "UNSEEN: $what"
	done <<-'END'
		system_call   the system call [0-9]+
		cancellation  pthread_cancel\(\)
		input         a read of the standard input
	END
}

a_program_must_repeat_itself() {
	check 2 "$programs/findings.c" -- unrepeatable
	has err "does not repeat its steps.*setenv"
}

posix_and_c11_threads_keep_their_meaning() {
	each_case_is_proved_and_its_fault_found posix.c <<-'END'
		join              data race on data
		detach            joined or detached that already was
		thread_exit       main can never go on
		main_exits_first  assert\(data == 1\)
		mutex             data race on data
		timed_mutex       data race on data
		recursive_mutex   main, thread 1 can never go on
		checking_mutex    unlocked by a thread that does not hold it
		destroy_held      destroyed while it is held
		use_destroyed     used after it was destroyed
		spinlock          can never go on
		rwlock            data race on data
		condition         lost wake-up: main can never go on
		spurious_wake_up  assert\(ready
		timed_condition   assert\(ready
		barrier           data race on data
		semaphore         assert\(data == 1\)|data race on data
		once              data race on data
		keys              double free
		futex             lost wake-up: main can never go on
		c11_threads       lost wake-up: main can never go on
		sleeps            data race on data
		strings           data race on text
		reallocation      use after free
		mapping           use after free
		full_barrier      assert\(seen
	END
}

ksyncs_c_interface_is_checked() {
	each_case_is_proved_and_its_fault_found own_types.c <<-'END'
		lock  data race on count
		rcu   use after free
	END
	has out 'store release: .*own_types.c:[0-9]+$'
	lacks out ' ksync/[a-z_/]+\.h(pp)?:[0-9]+$'
}

# One example in C++, so that CI runs that library too.
the_reference_count_needs_its_release() {
	is_proved "$examples/reference_count.cpp"
	fails_when_weakened reference_count.cpp 'use after free' s/_order_release/_order_relaxed/
}

run_tests each_kind_of_fault_is_found a_failure_has_a_story_and_a_cure each_outcome_is_listed what_is_unseen_is_no_pass \
	a_program_must_repeat_itself posix_and_c11_threads_keep_their_meaning ksyncs_c_interface_is_checked \
	the_reference_count_needs_its_release
