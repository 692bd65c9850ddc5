#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# What would let a suite pass without checking anything: a skip, a silent program, an empty list.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

# Makes a checkout in which each program passes, but for program $1, which runs the shell command $2.
fake_checkout() {
	need_checkout
	mkdir -p tests/selftests build/tests
	cp "$source/tests/run.sh" tests
	cp "$here/Makefile" "$here"/*_skips.* tests/selftests
	for file in build/tests/unit $(cd "$source" && ls tests/selftests/*.sh); do
		# shellcheck disable=SC2016 # for the program
		printf '#!/bin/sh\necho "$0" >>calls\necho ok 1 fine\n' >"$file"
		chmod +x "$file"
	done
	printf '#!/bin/sh\n%s\n' "$2" >"tests/selftests/$1.sh"
}

each_program_runs_once() {
	fake_checkout model 'exit 1'
	expect_status 0 tests/run.sh full
	# The plain model check is part of the deep one.
	(cd "$source" && find tests/selftests -maxdepth 1 -name '*.sh' -perm -u+x ! -name model.sh && echo build/tests/unit) | sort >programs
	sort calls | diff programs -
	has out "^$(wc -l <calls) passed, 0 failed, 0 skipped\$"
	has out '^== headers: exit status 0 after [0-9]+ s$'
	refuses "no suite 'quik'" tests/run.sh quik
}

only_listed_skips_pass() {
	fake_checkout litmus 'echo "ok 1 a_test # SKIP this needs two CPUs"'
	expect_status 0 tests/run.sh quick
	has out ' 0 failed, 1 skipped$'
	for case in 'litmus|ok 1 a_test # SKIP QEMU is not installed' 'project|ok 1 a_test # SKIP this needs two CPUs' \
		'model|1..0 # SKIP this needs a built checkout' 'sim|ok 1 a_test\n    ok 1 inner # SKIP no contention'; do
		fake_checkout "${case%|*}" "printf '${case#*|}\\n'"
		expect_status 1 tests/run.sh quick
		has out "^unexpected skip: /${case%|*}/"
		has out " 1 failed, .*; see ${case%|*}\$"
	done
}

a_program_without_a_verdict_fails() {
	for command in 'exit 0' 'echo ok 1 first; exit 4' 'echo ok 1 first; kill $$'; do
		fake_checkout sim "$command"
		expect_status 1 tests/run.sh quick sim
		has out ' 1 failed, 0 skipped; see sim$'
	done
}

# Expects a test that runs the shell command $2 to fail with $1.
fails_with() {
	# shellcheck disable=SC2016 # for the inner shell
	expect_status 1 sh -c '. "$0"; command=$1; planted() { eval "$command"; }; run_tests planted' "$here/common.sh" "$2"
	has out "^# $1"
}

a_tortures_skip_must_be_expected_of_that_run() {
	torture="printf '    # Subtest: %s\n    ok 1 %s # SKIP the run met no contention\nok 1 %s\n'"
	fails_with 'unexpected skip: /mutex/stress ' "touch err; $torture mutex stress mutex >out; kinds_of_run=one_cpu all_passed mutex"
	fails_with 'unexpected skip: /mutex/duel ' "nproc() { echo 2; }; touch err; $torture mutex duel mutex >out; all_passed mutex"
	fails_with 'out lacks: .*srcu' "touch err; $torture mutex duel mutex >out; kinds_of_run=one_cpu all_passed 'mutex srcu'"
}

nothing_passes_for_want_of_input() {
	for list in 'primitives user' commands 'flags_of list' 'each_case_passes true'; do
		fails_with 'there are no ' "ksync() { :; }; for _ in \$($list); do :; done"
	done
	fails_with 'not so' 'touch out; holds out true'
	fails_with 'there is no out' 'lacks out anything'
}

only_its_own_symptom_catches_a_fault() {
	fails_with 'verdict lacks: FAILED' "printf '    # Subtest: busted_rcu\n    # FAILED: the system ran out of memory\nnot ok 1 busted_rcu\n' >out
		were_caught busted_rcu"
}

run_tests each_program_runs_once only_listed_skips_pass a_program_without_a_verdict_fails \
	a_tortures_skip_must_be_expected_of_that_run nothing_passes_for_want_of_input only_its_own_symptom_catches_a_fault
