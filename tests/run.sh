#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Runs the unit tests and the kselftest programs, and counts their results.
#
# usage: run.sh quick|ci|full [PROGRAM...]
set -u
cd "$(dirname "$0")/.." || exit
suite=${1:-quick}
[ $# -eq 0 ] || shift
[ "$suite" != full ] || export KSYNC_MANUAL_GUESTS=1
logs=build/test-logs
passed=0 failed=0 skipped=0

programs_in() {
	MAKEFLAGS='' make -s --no-print-directory -C tests/selftests "list-$1"
}

# Succeeds only for the first lane that asks for program $1.
claim() {
	mkdir "$state/$1" 2>/dev/null && start=$(date +%s)
}

# Becomes program $1, with niceness $2.
become() {
	[ "$1" != unit ] || exec build/tests/unit --tap --jobs 1 2>&1
	exec nice -n "$2" "tests/selftests/$1.sh" 2>&1
}

note_end() {
	echo $? $(($(date +%s) - start)) >"$state/$program/ended"
}

# Runs those of the programs after $1 that no other lane has taken, with that niceness, and keeps their output for later.
lane() {
	niceness=$1
	shift
	trap 'kill "$running"; exit' TERM
	for program; do
		claim "$program" || continue
		become "$program" "$niceness" >"$logs/$program.log" &
		running=$!
		wait "$running"
		note_end
	done
}

# Adds up the TAP of program $1. It has failed without saying "not ok" if its status says so, if it gave no result, or
# if it skipped what nobody expects.
count() {
	log=$logs/$1.log
	read -r status seconds <"$state/$1/ended" || status=1 seconds=0
	passes=$(grep '^ok ' "$log" | grep -vc '# SKIP')
	skips=$(grep -c '^\(ok .*\|1\.\.0 \)# SKIP' "$log")
	failures=$(grep -c '^not ok' "$log")
	if [ "$failures" -eq 0 ]; then
		{ [ "$status" -eq 0 ] && [ $((passes + skips)) -gt 0 ]; } || { [ "$status" -eq 4 ] && [ "$skips" -gt 0 ]; } || failures=1
		awk -v runs=suite -v program="/$1" -f tests/selftests/unexpected_skips.awk tests/selftests/expected_skips.txt "$log" ||
			failures=1
	fi
	passed=$((passed + passes)) skipped=$((skipped + skips)) failed=$((failed + failures))
	[ "$failures" -eq 0 ] || failing="$failing $1"
	printf '== %s: exit status %s after %s s\n\n' "$1" "$status" "$seconds"
	touch "$state/$1/counted"
}

programs="unit $(programs_in "$suite")" && spare=$(programs_in "$suite-spare-time") || exit 2
lanes='' failing=''
mkdir -p $logs
state=$(mktemp -d)
trap '[ -z "$lanes" ] || kill $lanes 2>/dev/null; rm -r "$state"' EXIT
trap 'exit 130' INT TERM

if [ $# -gt 0 ]; then
	known="unit $(programs_in every)"
	programs=$(echo "$*" | tr , ' ' | sed 's/\.sh\b//g')
	for name in $programs; do
		echo "$known" | tr ' ' '\n' | grep -qxFe "$name" || {
			echo "ksync: there is no test program '$name'. These are: $known" >&2
			exit 2
		}
	done
else
	# Two lanes work from both ends of the list until they meet. A third would leave a torture's threads too little time
	# side by side, so it gets only what the others leave idle.
	# shellcheck disable=SC2046,SC2086 # a word for each program
	{
		lane 0 $(printf '%s\n' $programs | tac) $spare &
		lanes=$!
		lane 19 $spare &
		lanes="$lanes $!"
	}
	programs="$programs $spare"
fi

for program in $programs; do
	claim "$program" || continue
	echo "== $program"
	{
		(become "$program" 0)
		note_end
	} | tee "$logs/$program.log"
	count "$program"
done

wait
lanes=
for program in $programs; do
	[ ! -e "$state/$program/counted" ] || continue
	echo "== $program, which ran beside the others"
	cat "$logs/$program.log"
	count "$program"
done

echo "$passed passed, $failed failed, $skipped skipped${failing:+; see$failing}"
[ "$failed" -eq 0 ]
