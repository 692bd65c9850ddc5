#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The guest scans for leaks after this.
# shellcheck source=tests/selftests/guest/common.sh
. /common.sh

a_hundred_cycles_in_mid_run() {
	set -- rcu_memb srcu rcu_qsbr rcu_sched qspinlock mutex
	for cycle in $(seq 100); do
		load_primitives
		load torture torture_type="$1" seconds=1000 threads=4
		# Queueing these takes a second here.
		[ $((cycle % 5)) -ne 0 ] || load probe scenario=callbacks
		sleep 0.05
		unload_all
		set -- "$@" "$1"
		shift
	done
	take_log
	[ "$(grep -c 'verdict: ' log)" -eq 100 ] || fail "not every run gave a verdict"
	lacks log 'verdict: FAIL'
}

failed_allocations_unwind() {
	knobs=/sys/kernel/debug/failslab
	echo 0 >$knobs/verbose
	echo N >$knobs/ignore-gfp-wait
	refusals=0
	for module in core torture; do
		# The nth allocation of insmod fails. The module's own come last, so count down from a success.
		nth=1
		until load_failing $module $nth; do
			nth=$((nth + (nth < 8 ? 1 : nth / 8)))
		done
		limit=$((nth + 40))
		for nth in $(seq $((nth > 20 ? nth - 20 : 1)) $limit); do
			[ ! -d /sys/module/ksync_$module ] || rmmod ksync_$module
			load_failing $module "$nth" || refusals=$((refusals + 1))
		done
		load_primitives
	done
	note "$refusals of the loads failed"
	[ $refusals -gt 0 ] || fail "no allocation failed"
	unload_all
	torture_passes torture_type=srcu seconds=0.5
}

# Loads module $1 with a failure of the $2nd allocation.
load_failing() {
	parameters=
	[ "$1" != torture ] || parameters='torture_type=srcu seconds=1000 threads=2'
	sh -c "echo $2 >/proc/self/fail-nth; exec insmod /modules/ksync_$1.ko $parameters" 2>/dev/null
}

failed_thread_starts_unwind() {
	load_primitives
	most=$(cat /proc/sys/kernel/threads-max)
	outcomes=
	for spare in 1 2 4 9 12; do
		echo $(($(sed 's|.*/||; s| .*||' /proc/loadavg) + spare - 2)) >/proc/sys/kernel/threads-max
		if load torture torture_type=mutex seconds=0.1; then
			while read -r line; do
				case $line in *'ran out of threads'*) outcomes="$outcomes run" ;; esac
			done <$reports/torture/results
		else
			outcomes="$outcomes load"
		fi
		echo "$most" >/proc/sys/kernel/threads-max
		[ ! -d /sys/module/ksync_torture ] || rmmod ksync_torture
	done
	echo "$outcomes" >out
	has out 'load.*run'
	torture_passes torture_type=mutex seconds=0.5
	unload_all
}

run_tests a_hundred_cycles_in_mid_run failed_allocations_unwind failed_thread_starts_unwind
