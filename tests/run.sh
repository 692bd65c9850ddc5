#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Runs the unit tests and the kselftest programs, and counts their results.
#
# usage: run.sh [quick|ci|full]
set -u
cd "$(dirname "$0")/.." || exit
list=list-${1:-quick}
[ "$list" != list-full ] || export KSYNC_MANUAL_GUESTS=1
mkdir -p build/test-logs
passed=0 failed=0 skipped=0

# Runs a program that prints TAP. One that fails without saying "not ok" counts as a failure, too.
run() {
	log=build/test-logs/$1.log
	start=$(date +%s)
	printf '== %s\n' "$1"
	shift
	{
		"$@" 2>&1
		echo $? >"$log.status"
	} | tee "$log"
	status=$(cat "$log.status")
	skips=$(grep -c '^\(ok .*\|1\.\.0 \)# SKIP' "$log")
	failures=$(grep -c '^not ok' "$log")
	[ "$status" -eq 0 ] || [ "$status" -eq 4 ] || [ "$failures" -gt 0 ] || failures=1
	passed=$((passed + $(grep '^ok ' "$log" | grep -vc '# SKIP')))
	skipped=$((skipped + skips))
	failed=$((failed + failures))
	printf '== exit status %s after %s s\n\n' "$status" $(($(date +%s) - start))
}

# The model check takes one core for long and heeds no clock, so it works while the programs before it run.
start_ahead() {
	ahead=${1%.sh}
	"tests/selftests/$1" >build/test-logs/ahead 2>&1 &
	ahead_id=$!
}

catch_up() {
	wait "$ahead_id"
	set -- $?
	ahead_id=
	run "$ahead" sh -c "cat build/test-logs/ahead; exit $1"
}

ahead_id=
trap '[ -z "$ahead_id" ] || kill "$ahead_id"' EXIT
trap 'exit 130' INT TERM

# Otherwise one at a time, since each starts threads of its own.
run unit build/tests/unit --tap --jobs 1
start_ahead model.sh
for program in $(MAKEFLAGS='' make -s --no-print-directory -C tests/selftests "$list"); do
	case $program in
	model.sh | model_deep.sh) catch_up ;;
	*)
		[ "$program" != model_weakening.sh ] || start_ahead model_deep.sh
		run "${program%.sh}" "tests/selftests/$program"
		;;
	esac
done

echo "$passed passed, $failed failed, $skipped skipped"
[ "$failed" -eq 0 ]
