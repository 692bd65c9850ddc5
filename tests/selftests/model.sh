#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The model check of the catalog, with a fixed seed. KSYNC_MODEL_EXECUTIONS deepens it, and KSYNC_MODEL_WHOLE adds
# to the scenarios that must be searched to their end.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

(need_model_checker) >/dev/null || skip_program "this needs a built checkout"
work=$(mktemp -d)
trap 'kill $searches 2>/dev/null; rm -r "$work"' EXIT
trap 'exit 130' INT TERM

# Each is PRIMITIVE.SCENARIO, and the longest come first.
whole="${KSYNC_MODEL_WHOLE-} qspinlock.slow_paths rcu_qsbr.slow_paths rcu_memb.slow_paths mutex.slow_paths
	mutex.slow_paths_of_two srcu.slow_paths ticket_lock.slow_paths seqcount.slow_paths seqlock.slow_paths seqlatch.slow_paths"
names=$(primitives user '.name != "rcu_liburcu"') || exit

search() {
	case $1 in
	*.*) check_model --only "${1%.*}" --scenario "${1#*.}" --executions "${KSYNC_MODEL_WHOLE_EXECUTIONS:-1000000}" ;;
	*) check_model --only "$1" --executions "${KSYNC_MODEL_EXECUTIONS:-4000}" ;;
	esac
}

# A search has one thread, so each CPU takes the next that no other has.
searches=
for _ in $(allowed_cpus); do
	for name in $whole $names; do
		! mkdir "$work/$name" 2>/dev/null || search "$name" >"$work/$name/out" 2>&1 ||
			echo "exit status $?" >>"$work/$name/out"
	done &
	searches="$searches $!"
done
wait
searches=

has_passed() {
	[ "$(tail -n 1 "$work/$1/out")" = '# Totals: pass:1 fail:0 skip:0' ] || return
	case $1 in
	*.*) sed -n "s/^ *\(# ${1#*.}: [^:]*: exhaustive, \)/\1/p" "$work/$1/out" | grep . ;;
	*) grep '^ ' "$work/$1/out" ;;
	esac
}

printf 'KTAP version 1\n1..%s\n' "$(echo "$names $whole" | wc -w)"
number=0 status=0
for name in $names $whole; do
	if has_passed "$name"; then
		echo "ok $((number += 1)) $name"
	else
		sed 's/^/# /' "$work/$name/out"
		echo "not ok $((number += 1)) $name"
		status=1
	fi
done
exit $status
