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

programs_in() {
	MAKEFLAGS='' make -s --no-print-directory -C tests/selftests "list-$1"
}

# Whether word $1 is in list $2.
is_among() {
	case " $2 " in *" $1 "*) ;; *) return 1 ;; esac
}

# Runs the programs after $1 one by one, with that niceness, and keeps their output for later.
run_early() {
	niceness=$1
	shift
	trap 'kill "$running"; exit' TERM
	for program; do
		start=$(date +%s)
		nice -n "$niceness" "tests/selftests/$program" >"build/test-logs/$program.early" 2>&1 &
		running=$!
		wait "$running"
		echo $? $(($(date +%s) - start)) >"build/test-logs/$program.ended"
	done
}

# Starts the suite's programs that are in list $1, with niceness $2.
start_early() {
	chosen=
	for program in $(programs_in "$1"); do
		! is_among "$program" "$programs" || chosen="$chosen $program"
	done
	[ -n "$chosen" ] || return 0
	# shellcheck disable=SC2086 # a word for each program
	run_early "$2" $chosen &
	early="$early$chosen" early_ids="$early_ids $!"
}

report_early() {
	read -r early_status seconds <"build/test-logs/$1.ended" || early_status=1 seconds=0
	echo "== $1 ran early, for $seconds s"
	cat "build/test-logs/$1.early"
	return "$early_status"
}

programs="unit.sh $(programs_in "$suite")" early='' early_ids=''
if [ $# -gt 0 ]; then
	known="unit.sh $(programs_in full)" programs=
	for name in $(echo "$*" | tr , ' '); do
		is_among "${name%.sh}.sh" "$known" || {
			echo "ksync: there is no test program '$name'. These are: $(echo "$known" | sed 's/\.sh//g')" >&2
			exit 2
		}
		programs="$programs ${name%.sh}.sh"
	done
else
	rm -f build/test-logs/*.ended
	start_early early 0
	start_early spare-time 10
fi
trap '[ -z "$early_ids" ] || kill $early_ids 2>/dev/null' EXIT
trap 'exit 130' INT TERM

# Otherwise one at a time, since each starts threads of its own.
for program in $programs; do
	if [ "$program" = unit.sh ]; then
		run unit build/tests/unit --tap --jobs 1
	elif ! is_among "$program" "$early"; then
		run "${program%.sh}" "tests/selftests/$program"
	fi
done

[ -z "$early" ] || echo "== waiting for the programs that started early"
wait
early_ids=
for program in $early; do
	run "${program%.sh}" report_early "$program"
done

echo "$passed passed, $failed failed, $skipped skipped"
[ "$failed" -eq 0 ]
