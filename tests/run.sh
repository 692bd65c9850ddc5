#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Runs the unit tests and the kselftest programs, and counts their results.
#
# usage: run.sh [quick|ci|full]
set -u
cd "$(dirname "$0")/.." || exit
list=list-${1:-quick}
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

# One at a time, since each starts threads of its own.
run unit build/tests/unit --tap --jobs 1
for program in $(MAKEFLAGS='' make -s --no-print-directory -C tests/selftests "$list"); do
	run "${program%.sh}" "tests/selftests/$program"
done

echo "$passed passed, $failed failed, $skipped skipped"
[ "$failed" -eq 0 ]
