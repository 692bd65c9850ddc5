#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# ksync try: it catches each kind of faulty lock, and fails no correct one.
# shellcheck source=tests/selftests/candidates.sh
. "$(dirname "$0")/candidates.sh"

the_example_passes_every_stage_from_any_path() {
	need_checkout
	need_qemu
	folder="it's a \"\$folder\""
	mkdir "$folder"
	cp "$example" "$folder/beside.hpp"
	echo '#include "beside.hpp"' >"$folder/my \`lock\`.hpp"
	expect_status 0 ksync try "$folder/my \`lock\`.hpp" --seconds 1
	has out '^# Totals: pass:5 fail:0 skip:0'
	only_expected_skips
	has out '# candidate +256 '
	has out '\(simulated\)$'
	has out 'two_threads: .*(exhaustive|within)'
	has out 'ksync torture in the kernel'
	has out '# candidate +1 .*x '
	has out '# qspinlock \(peer\)'
}

catches_what_is_wrong_only_on_weak_memory() {
	variant "$example" 's/_order_release/_order_relaxed/'
	expect_status 1 ksync try lock.hpp
	has out '^not ok 1 model'
	has out 'FAILED: data race'
	has out "thread . +store relaxed: held = 0x0 +$PWD/lock.hpp:[0-9]+\$"
	has out "MISSING ORDERING: the relaxed store at $PWD/lock.hpp:[0-9]+ must be release"
	has out '^ok 2 torture # SKIP'

	# Here the protected data is safe, but a waiter's node is not.
	variant "$candidates/thread_local_mcs.hpp" 's/own, ksync::release/own, ksync::relaxed/; s/acq_rel/acquire/'
	caught_by model 'MISSING ORDERING: the acquire read-modify-write at .* must be acq_rel'
}

catches_what_is_wrong_only_with_three_threads() {
	need_checkout
	lock=$candidates/three_threads.hpp
	caught_by model 'not ok . three_threads$'
	has out ' ok . two_threads_twice$'
	has out 'no stronger order cures this'
}

catches_a_faulty_try_path() {
	variant "$candidates/readers_writers.hpp" 's/while (!try_lock()) {}/while (!take()) {}/; s/bool try_lock()/bool try_lock() { return take() || state.load(ksync::relaxed) == writer; } bool take()/'
	caught_by model 'not ok . try_lock$'
}

catches_a_faulty_shared_path() {
	variant "$candidates/readers_writers.hpp" 's/unlock_shared() { state.fetch_sub(1, ksync::release)/unlock_shared() { state.fetch_sub(1, ksync::relaxed)/'
	caught_by model 'not ok . reader_and_writer$'
}

catches_a_16_bit_wrap() {
	need_checkout
	need_two_cpus
	for name in ticket_wrap contention_wrap; do
		expect_status 1 ksync try "$candidates/$name.hpp" --stages torture --timeout 1 --one-at-a-time
		has out "FAILED: ($broken_exclusion)|# TIMEOUT threads are stuck"
	done
}

ends_on_a_hang_or_a_crash() {
	variant "$example" 's/held.store(false/held.store(true/'
	caught_by model 'FAILED: deadlock'
	caught_by torture '# TIMEOUT'
	lacks out waive
	caught_by sim 'FAILED: .*all threads wait'
	variant "$example" 's/held.store(false, std::memory_order_release)/__builtin_trap()/'
	caught_by model 'FAILED: thread . crashed'
}

fails_no_correct_lock() {
	need_checkout
	for name in readers_writers ksync_atomics thread_local_mcs; do
		expect_status 0 ksync try "$candidates/$name.hpp" --stages model,torture,sim --seconds 1 --executions 5000
		has out '^# Totals: pass:3 fail:0 skip:0'
		only_expected_skips
	done
	# The last is an MCS lock with thread_local nodes and bare loops, which the simulator must see through.
	has out '# candidate +256 .* 6\... +4\... +1\.00 '
}

never_overstates() {
	variant "$candidates/futex_mutex.c" 's/^void candidate_unlock.*/void pause_here(void) { __asm__("mfence"); }\n&/'
	echo 'int main(void) { return fork(); }' >>lock.c
	expect_status 0 ksync try lock.c --stages model --strict --executions 100
	sed -i 's/^\tint expected = unlocked;/& void pause_here(void); pause_here();/' lock.c
	expect_status 0 ksync try lock.c --stages model,torture,sim --seconds 1
	has out '^ok 1 model # SKIP .*inline assembly'
	has out '^ok 3 sim # SKIP .*inline assembly'
	tail -n 2 out >last
	has last "^# ORDERINGS UNCHECKED: .*'mfence' at $PWD/lock.c:[0-9]+"
	has last 'To check them, write it with'
	expect_status 1 ksync try lock.c --stages model --strict
	has out '^not ok 1 model'

	variant "$candidates/futex_mutex.c" 's/FUTEX_WAKE_PRIVATE/FUTEX_CMP_REQUEUE_PRIVATE/'
	expect_status 4 ksync try lock.c --stages model --executions 100
	has out '^# ORDERINGS UNCHECKED: .*futex operation 4'
}

names_a_demand_and_waives_it() {
	need_checkout
	lock=$candidates/ticket_in_thread.c
	caught_by model 'fails when one thread holds two .* --one-at-a-time'
	has out ' ok [0-9]+ three_threads_twice$'
	expect_status 0 ksync try "$lock" --stages model --strict --one-at-a-time --executions 100
	lock=$candidates/counts_sleepers.c
	caught_by model 'fails when its next owner frees it.* --never-freed'
	expect_status 0 ksync try "$lock" --stages model --strict --never-freed --executions 100
	# Without seq_cst, the load may pass the store.
	variant "$lock" 's/0, memory_order_seq_cst/0, memory_order_release/'
	caught_by model 'lost wake-up'
	lacks out 'waive'
}

# Expects $lock to be refused in two lines, of which the first matches $1.
refuses_header() {
	expect_status 2 ksync try "$lock"
	has err "^ksync: '$lock' $1"
	has err 'expected a (header|C file) that'
	[ "$(wc -l <err)" -eq 2 ] && [ ! -s out ] || fail "not a short message"
}

says_what_a_header_lacks() {
	variant "$example" 's/void unlock/void release/'
	refuses_header 'has a candidate without a public unlock'
	variant "$example" 's/struct candidate/struct mine/'
	refuses_header 'defines no struct candidate'
	variant "$example" 's/void unlock/void lock_shared() {} &/'
	refuses_header 'has lock_shared\(\) without'
	variant "$example" 's/held{false};/held{false}/'
	refuses_header 'does not compile: .*lock.hpp:[0-9]+:'
	variant "$candidates/futex_mutex.c" 's/candidate_unlock/release/'
	refuses_header 'defines no candidate_unlock'
	variant "$candidates/futex_mutex.c" 's/^bool candidate/int candidate/'
	refuses_header 'has a candidate_trylock\(\) that does not return bool'
	variant "$candidates/sync_rwlock.c" 's/candidate_read_unlock/leave/'
	refuses_header 'has only one of'
	variant "$candidates/sync_rwlock.c" 's/struct candidate/struct mine/'
	refuses_header 'defines no struct candidate'
	variant "$candidates/futex_mutex.c" 's/^\tint expected = unlocked;/& note_attempt();/'
	expect_status 2 ksync try lock.c
	has err "does not link: .*undefined reference to .note_attempt'"
	[ ! -s out ] || fail "a stage ran"
	refuses 'is not a folder' ksync try "$lock" -I nowhere
	refuses 'is not NAME or NAME=VALUE' ksync try "$lock" -D '1 2'
	refuses 'needs the model stage' ksync try "$lock" --strict --stages torture
	refuses 'cannot read' ksync try missing.hpp
	refuses "nearest is 'model'" ksync try lock.hpp --stages modle
}

run_tests the_example_passes_every_stage_from_any_path catches_what_is_wrong_only_on_weak_memory \
	catches_what_is_wrong_only_with_three_threads catches_a_faulty_try_path catches_a_faulty_shared_path \
	catches_a_16_bit_wrap ends_on_a_hang_or_a_crash fails_no_correct_lock never_overstates \
	names_a_demand_and_waives_it says_what_a_header_lacks
