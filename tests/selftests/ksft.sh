# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Sourced by each test program, here and in a guest. A test is a function that runs under set -e,
# in a directory of its own, and whose output shows only if it fails.

KSFT_SKIP=4

# Runs the named functions, prints KTAP, and returns the exit status that kselftest expects.
run_tests() {
	printf 'KTAP version 1\n1..%s\n' $#
	number=0 failed=0 skipped=0
	scratch=$(mktemp -d)
	trap 'rm -rf "$scratch"' EXIT
	trap 'exit 130' INT TERM
	for test; do
		number=$((number + 1))
		mkdir "$scratch/$number"
		(
			cd "$scratch/$number" || exit
			set -e
			"$test"
		) >"$scratch/log" 2>&1 </dev/null
		status=$?
		[ ! -e "$scratch/$number.failed" ] || status=1
		case $status in
		0)
			sed -n 's/^note: /# /p' "$scratch/log"
			echo "ok $number $test"
			;;
		"$KSFT_SKIP")
			if grep -q '^skip: ' "$scratch/log"; then
				skipped=$((skipped + 1))
				echo "ok $number $test # SKIP $(sed -n 's/^skip: //p' "$scratch/log")"
			else
				report_failure
			fi
			;;
		*) report_failure ;;
		esac
	done
	echo "# Totals: pass:$((number - failed - skipped)) fail:$failed skip:$skipped"
	[ "$failed" -eq 0 ] || return 1
	[ "$skipped" -lt "$number" ] || return "$KSFT_SKIP"
}

report_failure() {
	failed=$((failed + 1))
	tail -n 150 "$scratch/log" | sed 's/^/# /'
	echo "not ok $number $test"
}

skip() {
	echo "skip: $*"
	exit "$KSFT_SKIP"
}

# Shows in the output of a test that passes.
note() {
	echo "note: $*"
}

# Fails the test, even from a subshell whose status is lost, as in "for name in $(...)".
fail() {
	[ -z "${scratch-}" ] || : >"$scratch/$number.failed"
	echo "$*"
	for file in out err; do
		[ ! -f $file ] || tail -n 70 $file
	done
	exit 1
} >&2

# Passes on a list of $1, which must not be empty: a loop over it would check nothing.
some() {
	grep . || fail "there are no $1"
}

# Runs a command into the files "out" and "err", and expects exit status $1.
expect_status() {
	expected=$1
	shift
	status=0
	"$@" >out 2>err || status=$?
	[ "$status" -eq "$expected" ] || fail "exit status $status, not $expected: $*"
}

# Expects file $1 to have a line that matches the extended expression $2.
has() {
	grep -Eq -e "$2" "$1" || fail "$1 lacks: $2"
}

lacks() {
	[ -e "$1" ] || fail "there is no $1"
	! grep -Eq -e "$2" "$1" || fail "$1 has: $(grep -E -e "$2" "$1" | head -n 5)"
}

# Expects one line of complaint that matches $1, no output, and exit status 2.
refuses() {
	complaint=$1
	shift
	expect_status 2 "$@"
	has err "$complaint"
	[ "$(wc -l <err)" -eq 1 ] && [ ! -s out ] || fail "not just one line: $*"
}

# Waits until the command succeeds. The limit only turns a hang into a failure.
eventually() {
	tries=0
	until "$@"; do
		tries=$((tries + 1))
		[ "$tries" -lt 3000 ] || fail "never so: $*"
		sleep 0.1
	done
}
