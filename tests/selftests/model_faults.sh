#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The model check catches the errors of the textbooks.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

# Expects planted fault $1 to fail with a complaint that matches $2.
is_caught() {
	need_model_checker
	expect_status 1 "$source/build/libexec/ksync-model" "$source/build/tests/faulty_scenarios.so" --only "$1"
	has out "^not ok 1 $1\$"
	has out "FAILED: ($2)"
}

peterson_without_its_fence() { is_caught busted_peterson 'data race on the protected data'; }
a_writer_that_ignores_readers() { is_caught busted_writer_pref 'data race on the protected data'; }
a_writer_that_leaves_as_a_reader() { is_caught busted_fair_rwlock deadlock; }
a_seqcount_without_its_fence() { is_caught busted_seqcount 'data race|a read was torn'; }

a_stack_without_its_count() { is_caught busted_aba_stack 'the history is not linearizable'; }

a_lock_that_passes_for_lock_free() {
	is_caught busted_lock_free deadlock
	has out 'not ok . suspended'
}

run_tests a_stack_without_its_count a_lock_that_passes_for_lock_free \
	peterson_without_its_fence a_writer_that_ignores_readers a_writer_that_leaves_as_a_reader \
	a_seqcount_without_its_fence
