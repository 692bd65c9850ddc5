#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck source=tests/selftests/guest/common.sh
. /common.sh

insmod_returns_and_results_wait() {
	load_primitives
	load torture torture_type=qspinlock seconds=1
	cat $reports/torture/results >out
	has out '^ok 1 qspinlock$'
	rmmod ksync_torture
	take_log
	has log '\] ok 1 qspinlock$'
	has log 'ksync_torture: verdict: pass'
}

inline_functions_share_a_section() {
	load_primitives
	load torture torture_type=ticket_lock seconds=0.1
	ls -A /sys/module/ksync_torture/sections >out
	rmmod ksync_torture
	has out '^\.text$'
	lacks out '\._Z'
}

rmmod_stops_a_run_and_its_reader() {
	load_primitives
	load torture torture_type=busted_lock,busted_wakeup seconds=1000 threads=1 irq_interval=0
	exec 3<$reports/torture/results
	rmmod ksync_torture
	cat <&3 >out
	has out '^ok 2 busted_wakeup # SKIP the run was stopped'
	take_log
	has log 'verdict: skipped'
	[ -z "$(pidof ksync_torture ksync_shuffle)" ] || fail "threads live on"
}

wrong_parameters_get_einval() {
	load_primitives
	for case in "torture_type=qspinlok|nearest is 'qspinlock'" "seconds=abc|seconds: 'abc' is not" \
		"threads=0|threads: '0' is not" "secnds=1|nearest is 'seconds'" "seconds|seconds: '' is not"; do
		if load torture "${case%|*}" 2>err; then
			fail "loaded with ${case%|*}"
		fi
		has err 'nvalid'
		take_log
		has log "${case#*|}"
	done
	torture_passes torture_type=ticket_lock seconds=0.5
}

the_c_interface_sets_each_context() {
	load_primitives
	for scenario in contexts readers resilient; do
		load probe scenario=$scenario
		rmmod ksync_probe
	done
	take_log
	lacks log 'not so'
}

sleeping_locks_and_freeing_work_from_c() {
	load_primitives
	for scenario in sleeping_locks pi_nesting free; do
		load probe scenario=$scenario
		rmmod ksync_probe
	done
	take_log
	lacks log 'not so'
}

pending_callbacks_each_run_once() {
	load_primitives
	load probe scenario=callbacks
	rmmod ksync_probe
	take_log
	lacks log 'not so'
}

the_bench_module_writes_a_result_file() {
	load_primitives
	# This guest's clock tells the time.
	! insmod /modules/ksync_bench.ko count_instructions=1 || fail "it took a time for a count"
	dmesg | grep -q 'this clock does not count instructions' || fail "it gave no reason"
	load bench bench_type=qspinlock threads=1 seconds=0.05
	cat $reports/bench/results >results.json
	rmmod ksync_bench
	expect_status 0 ksync report results.json --csv -
	has out '^qspinlock,1,lock,spinlock,false'
	has out '^linux_spinlock,1,lock,spinlock,true'
	has results.json '"preemption": "full".*"spinlock": "(queued|paravirtual|test-and-set)"'
}

loads_with_a_cpu_off_line() {
	unload_all
	echo 0 >/sys/devices/system/cpu/cpu1/online
	load_primitives
	load torture torture_type=rcu_memb,rcu_sched,qspinlock seconds=0.7
	for state in 1 0 1 0 1; do
		echo $state >/sys/devices/system/cpu/cpu1/online
		sleep 0.2
	done
	cat $reports/torture/results >out
	rmmod ksync_torture
	has out '^# Totals: pass:3 '
}

the_shell_answers_without_preemption() {
	set_preemption none
	load_primitives
	load torture torture_type=qspinlock threads=8 seconds=1000
	sleep 1
	start=$(date +%s)
	rmmod ksync_torture
	note "rmmod took $(($(date +%s) - start)) s"
	set_preemption full
	take_log
	has log 'verdict: pass'
}

a_quota_shows_in_the_results() {
	mount -t cgroup2 cgroup /sys/fs/cgroup
	echo +cpu >/sys/fs/cgroup/cgroup.subtree_control
	mkdir /sys/fs/cgroup/half
	echo 50000 100000 >/sys/fs/cgroup/half/cpu.max
	echo 0 >/sys/fs/cgroup/half/cgroup.procs
	expect_status 0 ksync bench mutex --peers 0 --threads 3 --seconds 0.05
	has out 'cpu_quota: 0.5'
	expect_status 0 ksync torture mutex ticket_lock rcu_memb --threads 3 --seconds 0.5
	has out '^# Totals: pass:3 '
}

in_host_loads_runs_and_unloads() {
	unload_all
	expect_status 0 ksync torture ticket_lock --in host --modules /modules --seconds 0.5
	has out '^ok 1 ticket_lock$'
	expect_status 1 ksync torture busted_lock --in host --modules /modules
	has out 'FAILED: (a held lock|another holder|a holder found|updates were lost)'
	expect_status 0 ksync bench seqlock --in host --modules /modules --seconds 0.05 --threads 1
	has out 'in: host'
	has out 'linux_seqlock \(peer\)'
	lacks /proc/modules ksync
}

in_host_cleans_up_when_interrupted() {
	ksync torture --in host --modules /modules --seconds 1000 >out 2>err &
	eventually grep -q Subtest out
	kill -TERM $!
	wait $! || true
	has out '^# Totals'
	lacks /proc/modules ksync
}

in_host_names_cause_and_cure() {
	refuses 'install linux-headers-' ksync torture --in host
	refuses 'has no ksync_core.ko' ksync torture --in host --modules .

	mkdir foreign
	for name in core torture; do
		sed 's/vermagic=/vermagic=9 /; s/ $//; s/\(vermagic=9 \)../\1/; s/module_layout/module_layoux/' \
			/modules/ksync_$name.ko >foreign/ksync_$name.ko
	done
	refuses 'built for another kernel' ksync torture --in host --modules foreign

	mkdir -p /etc
	echo 'user:x:1000:1000::/:/bin/sh' >/etc/passwd
	echo 'user:x:1000:' >/etc/group
	refuses 'only root can' su user -c 'ksync torture --in host --modules /modules'
}

# Last, since it cannot be undone.
in_host_explains_secure_boot() {
	mount -t securityfs security /sys/kernel/security
	echo integrity >/sys/kernel/security/lockdown
	refuses 'only signed modules.*sign them' ksync torture --in host --modules /modules
}

the_example_module_works() {
	load_primitives
	load example greeting=hello
	greeting=/sys/module/ksync_example/parameters/greeting
	has $greeting '^hello$'
	echo again >$greeting
	! echo "$(seq 100)." >$greeting || fail "it took a text that is too long"
	has $greeting '^again$'
	rmmod ksync_example
}

run_tests the_example_module_works insmod_returns_and_results_wait rmmod_stops_a_run_and_its_reader wrong_parameters_get_einval \
	inline_functions_share_a_section the_c_interface_sets_each_context pending_callbacks_each_run_once \
	the_bench_module_writes_a_result_file sleeping_locks_and_freeing_work_from_c loads_with_a_cpu_off_line \
	the_shell_answers_without_preemption a_quota_shows_in_the_results \
	in_host_loads_runs_and_unloads in_host_cleans_up_when_interrupted in_host_names_cause_and_cure \
	in_host_explains_secure_boot
