#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# How long each harness takes from the first line that it logs to the first that reports its planted fault.
# It runs in a guest on the debug kernel, which has locktorture and rcutorture.
#
# usage, after make test: build/tests/ksync-guest --kernel debug --tolerate-warnings tools/bench/kernel/time_to_catch.sh

dmesg -n 1
for module in ksync_core ksync_ticket ksync_qspinlock ksync_seqlock ksync_rcu torture; do
	insmod /modules/$module.ko || exit
done

# Arguments: the expressions for the first line and for the report, and then insmod's.
measure() {
	first=$1 report=$2 module=$3
	shift 3
	for _ in 1 2 3 4 5 6 7 8 9 10; do
		dmesg -c >/dev/null
		insmod "/modules/$module.ko" "$@" || exit
		tries=0
		until dmesg | grep -Eq "$report"; do
			[ $((tries += 1)) -lt 60 ] || exit
			sleep 0.5
		done
		dmesg | tr -d '[]' | awk "/$first/ && !start { start = \$1 } /$report/ { print int((\$1 - start) * 1000); exit }"
		rmmod "$module"
	done | sort -n | xargs >took
	[ "$(wc -w <took)" -eq 10 ] || { echo "$module $* missed its fault" && exit 1; }
	echo "$module $1, in ms: $(cat took)"
}

measure 'Start of test' 'WARNING.*lock_torture_writer|!!!' locktorture torture_type=lock_busted stat_interval=1
measure 'KTAP version' 'FAILED' ksync_torture torture_type=busted_lock seconds=20
measure 'Start of test' 'WARNING.*rcutorture|!!!' rcutorture torture_type=busted stat_interval=1
measure 'KTAP version' 'FAILED' ksync_torture torture_type=busted_rcu seconds=20
