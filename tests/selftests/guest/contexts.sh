#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck source=tests/selftests/guest/common.sh
. /common.sh

# Runs scenario $1 of the module $2.
works_in() {
	load_primitives
	load "${2:-contexts}" scenario="$1"
	rmmod "ksync_${2:-contexts}"
	take_log
	lacks log 'not so|WARNING|BUG'
}

a_hotplug_callback_may_wait() { works_in hotplug; }
a_seqcounts_writer_is_not_preempted() { works_in seqcount; }
a_softirqs_reader_stays_preemptible() { works_in softirq; }
thousands_of_readers_hold_up_a_grace_period_and_never_starve_it() { works_in crowd readers; }
a_reader_may_migrate_nest_and_be_interrupted() { works_in wanderers readers; }
sections_nest_to_the_limit() { works_in deep readers; }
a_reader_holds_up_neither_hotplug_nor_linuxs_rcu() { works_in independent readers; }
callbacks_outlive_their_cpu() { works_in orphans readers; }
the_backlog_limit_counts_every_cpu() { works_in backlog readers; }
an_nmi_may_read_and_try() { works_in nmi; }
an_nmi_gets_a_resilient_lock_or_an_error() { works_in resilient_nmi; }
a_resilient_lock_passes_an_interrupted_waiter() { works_in resilient_waiter; }
an_interrupts_reader_passes_a_waiting_writer() { works_in interrupted_reader; }
mutex_suffers_inversion() { works_in inversion; }
pi_mutex_does_not() { works_in inheritance; }

the_limit_holds_beside_readers_without_slots() {
	unload_all
	works_in slotless readers
}

# Here, since it needs real-time priorities.
the_same_holds_in_a_program() {
	for name in mutex_suffers_inversion pi_mutex_does_not nor_through_a_chain_of_holders nor_in_a_child_that_inherits_it; do
		expect_status 0 /inversion $name
	done
}

callbacks_let_others_run() {
	modes=/sys/kernel/debug/sched/preempt
	echo 0 >/sys/devices/system/cpu/cpu1/online
	! grep -q voluntary $modes 2>/dev/null || echo voluntary >$modes
	works_in flood
	! grep -q voluntary $modes 2>/dev/null || echo full >$modes
	echo 1 >/sys/devices/system/cpu/cpu1/online
}

calls_to_cpu_1() {
	awk '$1 == "CAL:" || $1 == "RES:" { sum += $3 } END { print sum }' /proc/interrupts
}

an_idle_cpu_is_left_alone() {
	load_primitives
	before=$(calls_to_cpu_1)
	works_in grace_periods
	calls=$(($(calls_to_cpu_1) - before))
	[ $calls -lt 1000 ] || fail "$calls interrupts for 2,000 grace periods"
}

# The host takes a stall warning for a failure, so this one stays off the console. Linux's own RCU would warn too.
rcu_sched_warns_of_a_stall() {
	echo 1 >/sys/module/rcupdate/parameters/rcu_cpu_stall_suppress
	dmesg -n 1
	works_in stall
	dmesg -n 6
	echo 0 >/sys/module/rcupdate/parameters/rcu_cpu_stall_suppress
	has log 'rcu_sched stall: .* for CPU 1'
}

waits_for_a_lock() {
	cat /proc/[0-9]*/stat 2>/dev/null | grep -q '(ksync_torture) D'
}

# That detector reports the tasks in this state.
a_mutexs_sleeper_shows_to_the_hung_task_detector() {
	load_primitives
	load torture torture_type=mutex subtests=stress seconds=1000 long_hold=1000 shuffle_interval=0
	eventually waits_for_a_lock
	rmmod ksync_torture
}

# Not in modules.sh, whose guest gives the controller to cgroup v2.
a_parents_quota_shows_under_cgroup_v1() {
	mount -t tmpfs groups /sys/fs/cgroup
	mkdir /sys/fs/cgroup/cpu,cpuacct
	mount -t cgroup -o cpu,cpuacct cgroup /sys/fs/cgroup/cpu,cpuacct
	parent=/sys/fs/cgroup/cpu,cpuacct/parent
	mkdir -p $parent/child
	echo 150000 >$parent/cpu.cfs_quota_us
	# shellcheck disable=SC2016 # for the inner shell
	expect_status 0 sh -c 'echo $$ >"$1/child/tasks"; exec ksync bench mutex --peers 0 --threads 1 --seconds 0.01' sh $parent
	has out 'cpu_quota: 1.5'
}

run_tests a_parents_quota_shows_under_cgroup_v1 \
	a_hotplug_callback_may_wait a_seqcounts_writer_is_not_preempted a_softirqs_reader_stays_preemptible \
	thousands_of_readers_hold_up_a_grace_period_and_never_starve_it a_reader_may_migrate_nest_and_be_interrupted \
	sections_nest_to_the_limit a_reader_holds_up_neither_hotplug_nor_linuxs_rcu callbacks_outlive_their_cpu \
	the_backlog_limit_counts_every_cpu the_limit_holds_beside_readers_without_slots \
	a_resilient_lock_passes_an_interrupted_waiter an_nmi_may_read_and_try callbacks_let_others_run an_idle_cpu_is_left_alone \
	an_interrupts_reader_passes_a_waiting_writer mutex_suffers_inversion pi_mutex_does_not the_same_holds_in_a_program \
	an_nmi_gets_a_resilient_lock_or_an_error rcu_sched_warns_of_a_stall a_mutexs_sleeper_shows_to_the_hung_task_detector
