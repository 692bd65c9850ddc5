#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Torture in userspace.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

every_primitive_passes_with_evidence() {
	expect_status 0 ksync torture --seconds 0.5 --seed 12345
	all_passed user
	has out 'seed 12345'
	has out 'operations per thread: [1-9]'
	has out ' [1-9][0-9]* contended acquisitions'
	has out 'preemptions suffered while: .* [1-9][0-9]* holding'
	has out ' [1-9][0-9]* grace periods'
	has out 'qspinlock paths: [1-9][0-9]* pending, [1-9][0-9]* queue head, [1-9][0-9]* queued behind'
	has out '^    ok [0-9] c_interface$'
	has out '^    ok [0-9] fifo$'
	has out ' [1-9][0-9]* histories, [1-9][0-9]* calls that overlapped'
	lacks out busted
}

planted_faults_fail() {
	for name in busted_lock busted_seqlock busted_rcu busted_writer_pref; do
		expect_status 1 ksync torture $name --seconds 2
		has out "^not ok 1 $name\$"
		has out FAILED
	done
}

subtle_faults_fail() {
	[ "$(nproc)" -gt 1 ] || skip "one CPU cannot hit the instant"
	expect_status 1 ksync torture busted_pending busted_skipping_rcu busted_peterson busted_aba_stack --seconds 10
	has out '^# Totals: pass:0 fail:4'
}

a_hang_is_a_timeout() {
	expect_status 1 ksync torture busted_wakeup busted_rcu --timeout 0.3
	has out '^not ok 1 busted_wakeup # TIMEOUT'
	has out 'thread [0-9] .* is waiting'
	has out '^ok 2 busted_rcu # SKIP'
	expect_status 1 ksync torture busted_fair_rwlock --timeout 0.3
	has out '^not ok 1 busted_fair_rwlock # TIMEOUT'
}

a_thread_limit_holds() {
	refuses "'peterson_lock' takes at most 2 threads, not 3" ksync torture peterson_lock --threads 3
	refuses "'tree_barrier' takes at most 256 threads, not 257" ksync torture tree_barrier --threads 257
	refuses "'clh_lock' takes at most 256 threads, not 300" ksync bench clh_lock --threads 2,300
}

no_contention_is_no_pass() {
	expect_status 4 ksync torture ticket_lock --threads 1 --irq-interval 0 --seconds 0.1
	has out '^ok 1 ticket_lock # SKIP .*no contention'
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

run_tests every_primitive_passes_with_evidence planted_faults_fail subtle_faults_fail a_hang_is_a_timeout \
	a_thread_limit_holds no_contention_is_no_pass \
	an_interruption_ends_the_output_properly
