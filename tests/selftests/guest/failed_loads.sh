#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The guest scans for leaks after this.
# shellcheck source=tests/selftests/guest/common.sh
. /common.sh

failslab=/sys/kernel/debug/failslab

# Loads module $1 while the $2nd allocation of insmod fails, and unloads it. Says whether there was such an allocation.
load_failing() {
	parameters=
	[ "$1" != torture ] || parameters='torture_type=srcu seconds=1000 threads=2'
	echo 1 >$failslab/times
	# After a failure, busybox tries once more.
	sh -c "echo $2 >/proc/self/fail-nth; exec insmod /modules/ksync_$1.ko $parameters" 2>/dev/null || true
	[ ! -d "/sys/module/ksync_$1" ] || rmmod "ksync_$1"
	take_log
	note_progress "ksync_$1, allocation $2"
	lacks log 'WARNING|BUG:'
	if grep -q "\[ksync_$1\]" log; then
		failures=$((failures + 1))
	fi
	# The log cannot tell, since an allocation with __GFP_NOWARN fails in silence.
	[ "$(cat $failslab/times)" -eq 0 ]
}

failed_allocations_unwind() {
	echo N >$failslab/ignore-gfp-wait
	# Each failure prints a stack, which the host would take for a warning.
	dmesg -n 1
	for module in core torture; do
		# A module's own allocations are the last of its load, after several for each of its sections.
		low=1 high=1024 failures=0
		while load_failing $module $high; do
			low=$high high=$((high * 4))
		done
		while [ $((high - low)) -gt 2 ]; do
			middle=$(((low + high) / 2))
			if load_failing $module $middle; then low=$middle; else high=$middle; fi
		done
		for nth in $(seq $((low > 30 ? low - 30 : 1)) $high); do
			load_failing $module "$nth" || true
		done
		note "$failures of ksync_$module's own allocations failed"
		[ $failures -gt 0 ] || fail "no allocation of ksync_$module failed"
		load_primitives
	done
	dmesg -n 6
	torture_passes torture_type=srcu seconds=0.5
}

# Loads the torture while the kernel allows $1 threads in all.
load_with_threads() {
	sh -c "echo $1 >/proc/sys/kernel/threads-max; exec insmod /modules/ksync_torture.ko torture_type=mutex threads=200"
}

failed_thread_starts_unwind() {
	load_primitives
	most=$(cat /proc/sys/kernel/threads-max)
	loaded=true
	load_with_threads 20 2>err || loaded=false
	echo "$most" >/proc/sys/kernel/threads-max
	! $loaded || fail "it loaded without a thread"
	has err "can't insert .*ksync_torture"

	load_with_threads 120
	# Waits for the run's end without a new process.
	read -r _ <$reports/torture/results
	echo "$most" >/proc/sys/kernel/threads-max
	has $reports/torture/results 'ran out of threads'
	rmmod ksync_torture
	torture_passes torture_type=mutex seconds=0.5
	unload_all
}

run_tests failed_allocations_unwind failed_thread_starts_unwind
