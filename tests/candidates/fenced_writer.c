// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Correct. The writer's seq_cst fence pairs with the readers' seq_cst accesses. */
#include <stdatomic.h>

struct candidate {
	atomic_int writing, reading;
};

void candidate_lock(struct candidate *lock)
{
	while (atomic_exchange_explicit(&lock->writing, 1, memory_order_acquire))
		;
	atomic_thread_fence(memory_order_seq_cst);
	while (atomic_load_explicit(&lock->reading, memory_order_acquire))
		;
}

void candidate_unlock(struct candidate *lock)
{
	atomic_store_explicit(&lock->writing, 0, memory_order_release);
}

void candidate_read_unlock(struct candidate *lock)
{
	atomic_fetch_sub_explicit(&lock->reading, 1, memory_order_release);
}

void candidate_read_lock(struct candidate *lock)
{
	while (lock->reading++, lock->writing) {
		candidate_read_unlock(lock);
		while (atomic_load_explicit(&lock->writing, memory_order_relaxed))
			;
	}
}
