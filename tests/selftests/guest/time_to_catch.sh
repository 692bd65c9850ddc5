#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# How long each harness takes from the first line that it logs to the first that reports its planted fault.
# shellcheck source=tests/selftests/guest/common.sh
. /common.sh

dmesg -n 1
load_primitives
insmod /modules/torture.ko

# Arguments: the expressions for the first line and for the report, and then insmod's.
measure() {
	first=$1 report=$2 module=$3
	shift 3
	for _ in 1 2 3 4 5 6 7 8 9 10; do
		take_log
		insmod "/modules/$module.ko" "$@" || exit
		tries=0
		until dmesg | grep -Eq "$report"; do
			[ $((tries += 1)) -lt 60 ] || exit
			sleep 0.5
		done
		dmesg | tr -d '[]' | awk "/$first/ && !start { start = \$1 } /$report/ { print int((\$1 - start) * 1000); exit }"
		rmmod "$module"
	done | sort -n | xargs >took
	[ "$(wc -w <took)" -eq 10 ] || fail "$module $* missed its fault"
	echo "$module $1, in ms: $(cat took)"
}

measure 'Start of test' 'WARNING.*lock_torture_writer|!!!' locktorture torture_type=lock_busted stat_interval=1
measure 'KTAP version' 'FAILED' ksync_torture torture_type=busted_lock seconds=20
measure 'Start of test' 'WARNING.*rcutorture|!!!' rcutorture torture_type=busted stat_interval=1
measure 'KTAP version' 'FAILED' ksync_torture torture_type=busted_rcu seconds=20
