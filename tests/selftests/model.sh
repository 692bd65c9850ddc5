#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The model check of the catalog, with a fixed seed. KSYNC_MODEL_EXECUTIONS deepens it.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

(need_model_checker) >/dev/null || skip_program "this needs a checkout built with Relacy"
work=$(mktemp -d)
trap 'kill $searches 2>/dev/null; rm -r "$work"' EXIT
trap 'exit 130' INT TERM

# A search has one thread, so each CPU takes the next primitive that no other has.
names=$(primitives user '.name != "rcu_liburcu"') || exit
searches=
for _ in $(allowed_cpus); do
	for name in $names; do
		! mkdir "$work/$name" 2>/dev/null ||
			check_model --only "$name" --executions "${KSYNC_MODEL_EXECUTIONS:-20000}" >"$work/$name/out" 2>&1 ||
			echo "exit status $?" >>"$work/$name/out"
	done &
	searches="$searches $!"
done
wait
searches=

printf 'KTAP version 1\n1..%s\n' "$(echo "$names" | wc -l)"
number=0 status=0
for name in $names; do
	if [ "$(tail -n 1 "$work/$name/out")" = '# Totals: pass:1 fail:0 skip:0' ]; then
		grep '^ ' "$work/$name/out"
		echo "ok $((number += 1)) $name"
	else
		sed 's/^[^ ]/# &/' "$work/$name/out"
		echo "not ok $((number += 1)) $name"
		status=1
	fi
done
exit $status
