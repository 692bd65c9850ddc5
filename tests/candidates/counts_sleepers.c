// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Correct unless its next owner frees it: the unlock counts the sleepers after the handoff. */
#include <linux/futex.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <unistd.h>

struct candidate {
	atomic_int is_taken, sleepers;
};

void candidate_lock(struct candidate *lock)
{
	while (atomic_exchange_explicit(&lock->is_taken, 1, memory_order_acquire)) {
		lock->sleepers++;
		if (lock->is_taken)
			syscall(SYS_futex, &lock->is_taken, FUTEX_WAIT_PRIVATE, 1, NULL, NULL, 0);
		lock->sleepers--;
	}
}

void candidate_unlock(struct candidate *lock)
{
	atomic_store_explicit(&lock->is_taken, 0, memory_order_seq_cst);
	if (lock->sleepers != 0)
		syscall(SYS_futex, &lock->is_taken, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
}
