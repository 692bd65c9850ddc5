// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Correct unless a thread holds two: a ticket lock whose holder keeps its ticket in the thread. */
#include <sched.h>
#include <stdatomic.h>

struct candidate {
	atomic_uint next, serving;
};

static _Thread_local unsigned int ticket;

void candidate_lock(struct candidate *lock)
{
	ticket = atomic_fetch_add_explicit(&lock->next, 1, memory_order_relaxed);
	while (atomic_load_explicit(&lock->serving, memory_order_acquire) != ticket)
		sched_yield();
}

void candidate_unlock(struct candidate *lock)
{
	atomic_store_explicit(&lock->serving, ticket + 1, memory_order_release);
}
