#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# How make bench-release judges made-up results, and what it refuses.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

tool() {
	name=$1
	shift
	python3 -B "$source/tools/bench/release/$name.py" "$@"
}

# The jq object $1 gives each case's throughput, from the number of the turn.
results() {
	jq -n "{where: {cpu: \"Made-up\"}, results: [[range(17) | $1] | . as \$turns | .[0] | keys[] |
		{name: ., workload: \"lock\", threads: 1, turns: [\$turns[][.]]}]}"
}

a_planted_slowdown_is_listed() {
	need_checkout
	results '{steady: 1000, halved: 1000, disturbed: 1000, drifting: (1000 + 100 * .)}' >old.json
	results '{steady: 1000, halved: (420 + 10 * .), disturbed: (if . < 2 then 3000 else 900 end), drifting: (900 + 90 * .)}' >new.json
	expect_status 1 tool judge old.json new.json
	has out '^CPU: Made-up'
	has out '^3 of 4 cases are slower'
	has out '^ 0.50   0.06  halved, lock, 1 thread$'
	has out '^ 0.90   0.00  disturbed,'
	has out '^ 0.90   0.00  drifting,'
}

noise_is_not_listed() {
	need_checkout
	results '{noisy: 1000, slight: 1000, faster: 1000, gone: 1000}' >old.json
	results '{noisy: (if . < 3 then 1000 else 700 end), slight: 980, faster: 2000, added: 1}' >new.json
	expect_status 0 tool judge old.json new.json
	has out '^0 of 3 cases are slower'
	has out 'only the release has them: gone'
	has out 'only the working tree has them: added'
}

it_refuses_what_proves_nothing() {
	need_checkout
	results '{one: 1000}' >old.json
	results '{other: 1000}' >new.json
	refuses 'no case in common' tool judge old.json new.json
	jq '.results[0].turns |= .[1:]' old.json >new.json
	refuses 'did not run in each' tool judge old.json new.json
}

it_needs_the_commit() {
	need_checkout
	refuses 'has no history' tool measure 45edaf9 1
	command -v git >/dev/null || skip "git is not installed"
	git init -q
	refuses "knows no commit '45edaf9'" tool measure 45edaf9 1
}

run_tests a_planted_slowdown_is_listed noise_is_not_listed it_refuses_what_proves_nothing it_needs_the_commit
