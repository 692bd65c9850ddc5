#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The slow stages of ksync try, on C and on Linux's own locks: a module for each, and the benchmark.
# shellcheck source=tests/selftests/candidates.sh
. "$(dirname "$0")/candidates.sh"
# shellcheck source=tests/selftests/linux_tree_common.sh
. "$(dirname "$0")/linux_tree_common.sh"

linux_locks_run_in_a_guest_and_beside_ours() {
	need_linux_locks
	need_kernel 6.12
	for name in qspinlock qrwlock ticket; do
		expect_status 0 ksync try "$candidates/linux/$name.c" -I "$linux" -I "$linux/include" --stages kernel,bench \
			--kernel 6.12 --seconds 1
		has out '^# Totals: pass:2 fail:0 skip:0'
		only_expected_skips
		has out '# candidate +2 .*x '
		has out '# qspinlock \(peer\)'
	done
}

sleeping_locks_run_in_a_guest() {
	need_checkout
	need_kernel 6.12
	for kind in MUTEX RWSEM; do
		expect_status 0 ksync try "$candidates/linux/unshimmed.c" -D WITH_$kind --stages kernel --kernel 6.12 --seconds 1
		has out '^ok 1 kernel$'
	done
}

a_file_of_a_tree_needs_no_shim_in_a_guest() {
	need_tree
	need_kernel 6.12
	expect_status 0 ksync try "$candidates/linux/unshimmed.c" -I "$linux" -D WITH_QSPINLOCK \
		-D 'FILE="kernel/locking/qspinlock.c"' --stages kernel --kernel 6.12 --seconds 1
	has out '^ok 1 kernel$'
}

c11_atomics_run_in_a_guest() {
	need_qemu
	variant "$candidates/futex_mutex.c" '/include <\(linux\|sys\|unistd\)/d; s/syscall(.*)/SLEEP/'
	expect_status 0 ksync try lock.c '-DSLEEP=((void)"$ it is text")' --stages kernel --seconds 1
	has out '^ok 1 kernel$'
	only_expected_skips
}

a_module_cannot_have_thread_locals() {
	need_qemu
	expect_status 4 ksync try "$candidates/thread_local_mcs.hpp" --stages kernel
	has out '^ok 1 kernel # SKIP .*(thread-local|as a module)'
}

# They share Kbuild's folder, and whichever comes second finds the first one's build there.
two_runs_at_once_each_get_their_own_lock() {
	need_qemu
	variant "$example" 's/held.store(false/held.store(true/'
	ksync try "$example" --stages kernel --seconds 1 >correct &
	caught_by kernel TIMEOUT
	wait $!
	has correct '^ok 1 kernel$'
}

run_tests two_runs_at_once_each_get_their_own_lock \
	linux_locks_run_in_a_guest_and_beside_ours c11_atomics_run_in_a_guest a_module_cannot_have_thread_locals \
	sleeping_locks_run_in_a_guest a_file_of_a_tree_needs_no_shim_in_a_guest
