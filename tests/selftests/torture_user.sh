#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Torture in userspace.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

every_primitive_passes_with_evidence() {
	expect_status 0 ksync torture --seconds 0.5 --seed 12345
	all_passed "$(primitives user)"
	has out 'seed 12345'
	has out 'operations per thread: [1-9]'
	has out ' [1-9][0-9]* contended acquisitions'
	has out 'preemptions suffered while:.* [1-9][0-9]* holding'
	has out ' [1-9][0-9]* grace periods'
	has out 'slow paths reached: pending, queue head, queued behind another'
	has out 'stress with delays: [1-9][0-9]* delays'
	has out '^    ok [0-9]+ c_interface$'
	has out '^    ok [0-9]+ fifo$'
	has out '^    ok [0-9]+ fwd_progress$'
	for subtest in backlog mishaps platform process; do
		has out "^    ok [0-9]+ $subtest\$"
	done
	has out '^    ok [0-9]+ heavy_fence($| # SKIP)'
	has out ' [1-9][0-9]* histories, [1-9][0-9]* calls that overlapped'
	lacks out busted
}

planted_faults_fail() {
	for name in busted_lock busted_seqlock busted_rcu busted_writer_pref; do
		expect_status 1 ksync torture $name --seconds 2
		were_caught $name
	done
}

subtle_faults_fail() {
	need_two_cpus
	set -- busted_pending busted_skipping_rcu busted_peterson busted_aba_stack
	expect_status 1 ksync torture "$@" --seconds 10
	were_caught "$@"
}

a_hang_is_a_timeout() {
	expect_status 1 ksync torture busted_wakeup busted_rcu --timeout 0.3
	has out '^not ok 1 busted_wakeup # TIMEOUT'
	has out 'thread [0-9] .* is waiting'
	has out '^ok 2 busted_rcu # SKIP'
	expect_status 1 ksync torture busted_fair_rwlock --timeout 0.3
	has out '^not ok 1 busted_fair_rwlock # TIMEOUT'
}

a_stop_is_no_hang() {
	ksync torture mutex --subtests promises,fork --timeout 0.5 --seconds 3 >out 2>err &
	eventually grep -q Subtest out
	while kill -STOP $! 2>/dev/null && ! grep -q Totals out; do
		sleep 0.6
		kill -CONT $!
		sleep 0.02
	done
	kill -CONT $! 2>/dev/null || true
	wait $! || fail "exit status $?"
}

# glibc then unmaps the stacks of the threads that the child lacks.
a_fork_passes_with_large_stacks() {
	prlimit --pid "$(sh -c 'echo $PPID')" --stack=16777216:
	torture_passes 'rcu_memb srcu' --subtests fork --seconds 0.2
}

a_thread_limit_holds() {
	refuses "'peterson_lock' takes at most 2 threads, not 3" ksync torture peterson_lock --threads 3
	refuses "'tree_barrier' takes at most 256 threads, not 257" ksync torture tree_barrier --threads 257
	refuses "'clh_lock' takes at most 256 threads, not 300" ksync bench clh_lock --threads 2,300
}

no_contention_is_no_pass() {
	expect_status 4 ksync torture ticket_lock --threads 1 --irq-interval 0 --seconds 0.1
	has out '^ok 1 ticket_lock # SKIP .*no contention'
	# On one CPU the lock changes hands at each time slice, though the two never race.
	expect_status 4 taskset -c "$(allowed_cpus | sed -n 1p)" ksync torture ticket_lock --subtests duel --seconds 0.3
	has out '^    ok 1 duel # SKIP .*no contention'
}

an_interruption_ends_the_output_properly() {
	ksync torture qspinlock seqlock --seconds 1000 >out 2>err &
	eventually grep -q Subtest out
	kill -TERM $!
	status=0
	wait $! || status=$?
	[ $status -eq 130 ] || fail "exit status $status"
	has out '^ok 2 seqlock # SKIP'
	has out '^# Totals'
}

a_terminal_gets_a_summary() {
	python3 -c 'import pty'
	python3 -c 'import os; os.openpty()' 2>/dev/null || skip "there are no terminals, as in a chroot without /dev/pts"
	on_terminal='import pty, sys, os; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))'
	expect_status 1 python3 -c "$on_terminal" ksync torture seqlock busted_rcu --seconds 0.5
	tr -d '\033' <out | tr '\r' '\n' | sed 's/\[K//g' >shown
	has shown '^ +seqlock \(1 of 2\)$'
	has shown '^ok +seqlock$'
	has shown '^FAIL +busted_rcu$'
	has shown '^ +# stress: FAILED: '
	has shown '^1 passed, 1 failed, 0 skipped$'
	lacks shown 'KTAP|c_interface'
	expect_status 0 python3 -c "$on_terminal" ksync torture seqlock --seconds 0.05 --ktap
	has out '^ok 1 seqlock'
}

classics_can_get_less_time() {
	expect_status 0 ksync torture tas_lock --subtests stress --seconds 600 --classic-seconds 0.05
	has out 'threads for [0-9]{1,2}\.[0-9]+ s'
}

threads_can_be_bound() {
	cpu=$(allowed_cpus | sed -n 1p)
	expect_status 0 ksync torture shared_mutex --subtests stress --seconds 0.3 --threads 8 --bind-readers "$cpu"
	has out "bound readers ended on CPUs: $cpu(, $cpu){5}\$"
	lacks out 'bound writers'
	refuses 'bind_writers: the run has no CPU 1023' ksync torture --bind-writers "$cpu,1023"
	for list in 2-1 1- -1 0,,1 1024 all; do
		refuses 'is not a list of CPUs' ksync torture "--bind-readers=$list"
	done
}

threads_can_be_real_time() {
	if ! chrt -f 1 true 2>/dev/null; then
		refuses 'writer_fifo: .*CAP_SYS_NICE' ksync torture --writer-fifo 1
		skip "this user may not have a real-time thread"
	fi
	torture_passes 'qspinlock mutex rcu_memb' --subtests stress --seconds 0.3 --writer-fifo 1 --rt-boost 2
	has out ' [1-9][0-9]* boosts to real time'
}

a_callback_that_is_queued_twice_is_reported() {
	expect_status 0 ksync torture rcu_memb rcu_qsbr srcu --subtests object_debug --seconds 0.01
	[ "$(grep -c 'a callback is queued twice' err)" -eq 3 ] || fail "not a warning for each"
	refuses 'stall_cpu: must be 0, or more than the 21 s' ksync torture --stall-cpu 5
}

run_tests threads_can_be_bound threads_can_be_real_time a_callback_that_is_queued_twice_is_reported \
	a_terminal_gets_a_summary classics_can_get_less_time every_primitive_passes_with_evidence planted_faults_fail subtle_faults_fail a_hang_is_a_timeout \
	a_stop_is_no_hang a_fork_passes_with_large_stacks a_thread_limit_holds no_contention_is_no_pass \
	an_interruption_ends_the_output_properly
