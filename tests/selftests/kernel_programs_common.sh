# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Sourced by the tests that run ksync model on tests/kernel_programs.
# shellcheck source=tests/selftests/linux_tree_common.sh
. "$(dirname "$0")/linux_tree_common.sh"

# Checks $program, with the tree at $linux if there is one. The arguments are flags, "--" and its own.
check() {
	need_checkout
	ksync model "$source/tests/kernel_programs/$program" ${linux:+-I "$linux"} --jobs 1 --seconds 4 "$@"
}

# Expects case $1 to pass, and with its fault to fail with words that match $2.
passes_unless_faulty() {
	expect_status 0 check -- "$1"
	expect_status 1 check -- "$1" faulty
	has out "FAILED: .*($2)"
}

atomics_and_barriers() {
	program=common.c
	passes_unless_faulty barriers 'WARN_ON at .*common.c:[0-9]+'
	passes_unless_faulty atomics BUG_ON
	passes_unless_faulty bit_operations 'data race on data'
	has out 'MISSING ORDERING: .*common.c:[0-9]+'
	passes_unless_faulty allowed_races 'data race on data'
}

locks_and_lists() {
	program=common.c
	passes_unless_faulty lists 'data race on items'
	passes_unless_faulty mutexes deadlock
	passes_unless_faulty atomic_context 'may sleep is called in atomic context'
	passes_unless_faulty sleeping_locks 'data race on data'
}

memory_and_rcu() {
	program=common.c
	passes_unless_faulty per_cpu_variables 'data race'
	passes_unless_faulty references 'use after free'
	passes_unless_faulty grace_periods 'use after free'
	passes_unless_faulty callbacks BUG_ON
}

tasks_and_interrupts() {
	program=common.c
	passes_unless_faulty sleeping 'lost wake-up'
	has out 'task\[1\].__state'
	passes_unless_faulty creation 'data race on data'
	passes_unless_faulty wait_queues 'lost wake-up'
	passes_unless_faulty signals deadlock
	passes_unless_faulty timeouts 'BUG_ON|deadlock'
	passes_unless_faulty interrupts BUG_ON
	passes_unless_faulty late_threads 'WARN at .*"late"'
}
