#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The guest scans for leaks after this.
# shellcheck source=tests/selftests/guest/common.sh
. /common.sh

a_hundred_cycles_in_mid_run() {
	set -- rcu_memb srcu rcu_qsbr rcu_sched qspinlock mutex
	for cycle in $(seq 100); do
		load_primitives
		# The full count takes seconds here.
		load probe scenario=callbacks callbacks=$((cycle % 10 == 0 ? 10000 : 200))
		# It reads until it is unloaded, so it goes first: loading the torture beside it can end in a stall.
		rmmod ksync_probe
		load torture torture_type="$1" seconds=1000 threads=4
		rmmod ksync_torture ksync_rcu ksync_seqlock ksync_qspinlock ksync_ticket ksync_core
		note_progress "cycle $cycle"
		# The kernel's buffer cannot hold all cycles.
		take_log
		[ "$(grep -c 'verdict: ' log)" -eq 1 ] || fail "the run gave no verdict"
		lacks log 'verdict: FAIL'
		cat log >>all_logs
		set -- "$@" "$1"
		shift
	done
	has all_logs 'verdict: pass'
	lacks /proc/modules ksync
}

run_tests a_hundred_cycles_in_mid_run
