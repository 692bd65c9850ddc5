#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# ksync model takes kernel code with the headers of Debian's Linux 6.12, and of its newest.
# shellcheck source=tests/selftests/kernel_programs_common.sh
. "$(dirname "$0")/kernel_programs_common.sh"

all_cases() {
	atomics_and_barriers
	locks_and_lists
	memory_and_rcu
	tasks_and_interrupts
	program=tree.c
	passes_unless_faulty seqlocks 'data race on outside'
	passes_unless_faulty guards 'atomic context|interrupts off'
	passes_unless_faulty semaphores 'data race on data'
	passes_unless_faulty per_cpu_semaphores 'data race on data'
	passes_unless_faulty waits_on_variables 'lost wake-up'
	passes_unless_faulty wake_queues 'lost wake-up'
	passes_unless_faulty initcalls BUG_ON
	expect_status 4 check -- work_queues reached
	has out "UNSEEN: 'flush_work', which is not modelled"
}

on_6_12() {
	need_tree
	all_cases
}

on_the_newest() {
	need_tree newest
	all_cases
}

options_choose_a_configuration() {
	need_tree
	program=tree.c
	expect_status 0 check --outcomes -- configuration
	has out '"110\\n"'
	expect_status 0 check --outcomes -D CONFIG_MUTEX_SPIN_ON_OWNER=n -D CONFIG_PREEMPT_NONE -D CONFIG_OWN=y -- configuration
	has out '"001\\n"'
	refuses 'CONFIG_PROVE_LOCKING is not modelled' check -D CONFIG_PROVE_LOCKING
	program=common.c
	for option in PREEMPT_RT DEBUG_SPINLOCK; do
		expect_status 0 check -D CONFIG_$option -- lists
		expect_status 1 check -D CONFIG_$option -- lists faulty
	done
}

# The stand-ins for the mutex and the spinlock must not hide a fault of the tree's own.
a_named_file_takes_the_place_of_ours() {
	copy_tree ""
	linux=linux program=common.c
	edit kernel/locking/mutex.c 's/try_cmpxchg_release/try_cmpxchg_relaxed/'
	edit include/asm-generic/qspinlock.h 's/smp_store_release\(&lock->locked/WRITE_ONCE(lock->locked/'
	: >before
	expect_status 0 check -- mutexes
	expect_status 1 check linux/kernel/locking/mutex.c -- mutexes
	has out 'MISSING ORDERING: .*mutex.c:[0-9]+'
	expect_status 1 check linux/kernel/locking/qspinlock.c -- lists
	has out 'MISSING ORDERING: .*qspinlock.h:[0-9]+'
	[ -z "$(find linux -newer before)" ] || fail "the tree was written to"
}

a_file_of_the_scheduler_needs_no_headers() {
	need_tree
	printf '#include "kernel/sched/completion.c"\nint main(void) { DECLARE_COMPLETION(c); wait_for_completion(&c); }\n' >hang.c
	expect_status 1 ksync model -I "$linux/include" hang.c
	has out 'FAILED: deadlock'
	has out 'completion.c:[0-9]+'
}

the_manuals_example_passes() {
	need_tree
	example_of model.md c 1 >count.c
	expect_status 0 ksync model -I "$linux" count.c
	has out exhaustive
}

run_tests on_6_12 on_the_newest options_choose_a_configuration a_named_file_takes_the_place_of_ours \
	a_file_of_the_scheduler_needs_no_headers the_manuals_example_passes
