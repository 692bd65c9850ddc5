#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# ksync try passes Linux's own locks, and finds the faults that they once had.
# shellcheck source=tests/selftests/candidates.sh
. "$(dirname "$0")/candidates.sh"
# shellcheck source=tests/selftests/linux_tree_common.sh
. "$(dirname "$0")/linux_tree_common.sh"

# Tries wrapper $1 on the tree at $linux.
try_linux() {
	wrapper=$candidates/linux/$1.c
	shift
	ksync try "$wrapper" -I "$linux" -I "$linux/include" "$@"
}

# Makes $linux a copy, whose file $1 is changed by the sed script $2.
undo_fix() {
	need_linux_locks
	cp -r "$linux" tree
	sed -i "$2" "tree/kernel/locking/$1"
	! cmp -s "$linux/kernel/locking/$1" "tree/kernel/locking/$1" || fail "nothing to change in $1"
	linux=$PWD/tree
}

the_three_locks_pass() {
	need_linux_locks
	for name in qspinlock qrwlock ticket; do
		expect_status 0 try_linux $name --stages model,torture,sim --strict --seconds 1
		has out '^# Totals: pass:3 fail:0 skip:0'
		only_expected_skips
		has out '# candidate +256 '
		has out '# qspinlock \(peer\) +256 '
	done
}

# Mended in 2021: "locking/qrwlock: Fix ordering in queued_write_lock_slowpath()".
a_writer_that_acquires_too_early() {
	undo_fix qrwlock.c 's/atomic_cond_read_relaxed/atomic_cond_read_acquire/; s/while (!atomic_try_cmpxchg_acquire/while (!atomic_try_cmpxchg_relaxed/'
	expect_status 1 try_linux qrwlock --stages model
	has out ' ok [0-9]+ two_writers$'
	has out 'not ok [0-9]+ reader_in_interrupt$'
	has out 'MISSING ORDERING: the relaxed read-modify-write at .*/qrwlock.c:[0-9]+ must be acquire'
}

# Mended in 2018: "locking/qspinlock: Ensure node is initialised before updating prev->next".
a_node_that_is_linked_before_it_is_ready() {
	undo_fix qspinlock.c '/^\tsmp_wmb();/d; s/xchg_relaxed(&lock->tail/xchg_release(\&lock->tail/'
	expect_status 1 try_linux qspinlock --stages model
	has out 'FAILED: .*can never go on'
	has out 'MISSING ORDERING: .*/qspinlock.c:[0-9]+ must be release'
}

# Expects the lock of unshimmed.c that these flags choose to pass.
passes_unshimmed() {
	expect_status 0 ksync try "$candidates/linux/unshimmed.c" --stages model,torture,sim --seconds 1 --executions 1000 "$@"
	has out '^# Totals: pass:3 fail:0 skip:0'
}

locks_need_no_shim() {
	need_tree
	passes_unshimmed -I "$linux" -D WITH_QSPINLOCK -D 'FILE="kernel/locking/qspinlock.c"'
	# Linux says of both that unlocking may use the lock after the handoff.
	passes_unshimmed -I "$linux" -D WITH_MUTEX -D 'FILE="kernel/locking/mutex.c"' --never-freed
	need_tree newest
	passes_unshimmed -I "$linux" -D WITH_RWSEM --never-freed
	lacks out reader_in_interrupt
}

locks_need_no_tree() {
	need_checkout
	passes_unshimmed -D WITH_MUTEX
	passes_unshimmed -D WITH_RWSEM
	passes_unshimmed
}

a_shim_still_works() {
	need_tree
	set -- --stages model --executions 1000
	expect_status 0 ksync try "$candidates/linux/own_shim.c" "$@"
	expect_status 0 ksync try "$candidates/linux/own_shim.c" -D WITH_SHIM "$@"
	expect_status 0 ksync try "$candidates/linux/own_shim.c" -D WITH_SHIM -I "$linux" "$@"
	has err "own headers stand in for the tree's"
	for name in qspinlock qrwlock ticket; do
		expect_status 0 try_linux $name "$@"
		lacks err 'stand in'
	done
}

a_message_needs_its_read_barrier() {
	need_checkout
	expect_status 0 ksync try "$candidates/linux/message.c" --stages model --strict --executions 1000
	variant "$candidates/linux/message.c" /smp_rmb/d
	caught_by model 'BUG_ON at .*lock.c'
}

what_is_not_modelled_is_no_pass() {
	need_tree
	variant "$candidates/linux/message.c" 's/smp_rmb()/flush_work(NULL)/; s/linux.bug.h/linux\/workqueue.h/'
	expect_status 4 ksync try "$lock" -I "$linux" --stages model,torture,sim --seconds 1
	[ "$(grep -c '^ok . [a-z]* # SKIP .*flush_work' out)" -eq 3 ] || fail "a stage does not name it"
}

run_tests the_three_locks_pass a_writer_that_acquires_too_early a_node_that_is_linked_before_it_is_ready \
	locks_need_no_shim locks_need_no_tree a_shim_still_works a_message_needs_its_read_barrier \
	what_is_not_modelled_is_no_pass
