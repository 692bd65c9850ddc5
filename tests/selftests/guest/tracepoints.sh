# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# What perf lock contention reads: an event for each wait, with a stack that leads to the lock.
# shellcheck source=tests/selftests/guest/common.sh
. /common.sh

tracing=/sys/kernel/tracing
mount -t tracefs none $tracing
echo 1 >$tracing/options/stacktrace

# Expects the torture of primitive $1 to trace a wait in function $2. The other arguments go to the torture.
is_traced() {
	primitive=$1 caller=$2
	shift 2
	load_primitives
	: >$tracing/trace
	echo 1 >$tracing/events/lock/enable
	torture_passes "torture_type=$primitive" subtests=c_interface seconds=0.5 "$@"
	echo 0 >$tracing/events/lock/enable
	for event in 'begin: .*SPIN' 'end: .*ret=0'; do
		grep -A3 "contention_$event" $tracing/trace | grep -q "=> $caller" || fail "no contention_$event from $caller"
	done
}

ticket_lock() { is_traced ticket_lock ksync_ticket_lock; }
qspinlock() { is_traced qspinlock ksync_qspinlock_lock; }
# Only writers wait, and with preemption off only for another CPU. The default of two may never meet.
seqlock() { is_traced seqlock ksync_seqlock_lock nwriters_stress=16 nreaders_stress=2; }

run_tests ticket_lock qspinlock seqlock
