#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The checker agrees with Linux's tools/memory-model. KSYNC_RANDOM_PROGRAMS deepens it.
# shellcheck source=tests/selftests/linux_tree_common.sh
. "$(dirname "$0")/linux_tree_common.sh"

tools=$source/tests/linux_model

each_litmus_test_has_its_result() {
	need_model_checker
	need_tree
	count=0
	for test in "$linux"/tools/memory-model/litmus-tests/*.litmus; do
		python3 -B "$tools/litmus_in_c.py" "$test" >litmus.c || fail "cannot read $test"
		# Its outcome has each load read a store that follows the other load.
		if grep -q 'Result: Never' "$test" || [ "${test##*/}" = LB+poonceonces.litmus ]; then
			expect_status 0 ksync model --strict litmus.c
			has out ': exhaustive, '
			has out '^# not searched: load buffering'
		else
			expect_status 1 ksync model --strict litmus.c
			has out 'FAILED: .*BUG_ON'
		fi
		count=$((count + 1))
	done
	[ $count -ge 35 ] || fail "there are only $count tests"
}

# Compares the checker with the model in file $1.
compare() {
	python3 -B "$tools/compare.py" "$(command -v ksync)" "$1" 1 "$2"
}

random_programs_have_the_outcomes_of_its_cat_file() {
	need_model_checker
	need_tree
	expect_status 0 compare "$linux/tools/memory-model/linux-kernel.cat" "${KSYNC_RANDOM_PROGRAMS:-600}"
	has out '^they agree on [0-9]+ programs: [1-9][0-9]+ race, and the rest have [0-9]{4,} outcomes$'
}

they_do_not_once_an_axiom_is_left_out() {
	need_model_checker
	need_tree
	for axiom in happens-before propagation rcu data-race; do
		sed "/ as $axiom\$/d" "$linux/tools/memory-model/linux-kernel.cat" >weaker.cat
		expect_status 1 compare weaker.cat 300
		has out '^they differ'
	done
}

run_tests each_litmus_test_has_its_result random_programs_have_the_outcomes_of_its_cat_file \
	they_do_not_once_an_axiom_is_left_out
