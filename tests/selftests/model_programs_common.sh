# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Sourced by the tests that give programs to ksync model.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

programs=$source/tests/model_programs
examples=$source/tools/model/examples
[ -d "$programs" ] || skip_program "this needs a checkout: set KSYNC_SOURCE"

# Expects status $1 of the program $2, with the flags and arguments that follow.
check() {
	wanted=$1 file=$2
	shift 2
	expect_status "$wanted" ksync model --jobs 1 "$file" "$@"
}

is_proved() {
	check 0 "$@"
	has out ': exhaustive, [0-9,]+ executions?'
}

# Each line of the input names a case of the program $1, and what the checker must say once its fault is planted.
each_case_is_proved_and_its_fault_found() {
	while read -r name cause; do
		is_proved "$programs/$1" -- "$name"
		check 1 "$programs/$1" -- "$name" faulty
		has out "FAILED: .*($cause)"
	done
}

# Expects the example $1 to fail as $2 says, after each one of the edits that follow.
fails_when_weakened() {
	example=$1 cause=$2
	shift 2
	for edit; do
		sed "$edit" "$examples/$example" >"$example"
		[ "$(diff "$examples/$example" "$example" | grep -c '^>')" -eq 1 ] || fail "not one line is changed by $edit"
		check 1 "$example"
		has out "FAILED: .*($cause)"
	done
}
