#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Times the model checker on one core and on all, as the least of three runs of the whole command.
#
# usage: measure.sh KSYNC
set -eu
ksync=$1
program=$(dirname "$0")/counts.c

# Prints the executions and the milliseconds of a search on $1 cores, with the program's arguments after that.
measure() {
	cores=$1 least=
	shift
	for _ in 1 2 3; do
		start=$(date +%s%N)
		executions=$("$ksync" model --jobs "$cores" "$program" -- "$@" 2>/dev/null | sed -n 's/.*exhaustive, \([0-9]*\) .*/\1/p')
		taken=$((($(date +%s%N) - start) / 1000000))
		[ -n "$executions" ] || { echo "the search of '$*' did not end" >&2 && exit 1; }
		[ -n "$least" ] && [ "$least" -le "$taken" ] || least=$taken
	done
	printf '%-14s %5s %11s %8s\n' "$*" "$cores" "$executions" "$least"
}

sed -n 's/^model name[^:]*: //p' /proc/cpuinfo | head -n 1
printf '%-14s %5s %11s %8s\n' program cores executions ms
for jobs in $(printf '1\n%s\n' "$(nproc)" | uniq); do
	measure "$jobs" add 8
	measure "$jobs" readers 15
	measure "$jobs" exchange 10
	measure "$jobs" last_zero 15
done
