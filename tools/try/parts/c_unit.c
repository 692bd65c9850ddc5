// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The user's file comes before this one. The command shows the words between the bars. */
#include "tried.h"

#if defined(__KERNEL__) && !defined(KSYNC_LINUX_TREE)
#define KSYNC_TRIED_IN_MODULE
#endif

/*
 * Kernel code that never sleeps is raw, like arch_spinlock_t, so its callers turn preemption off.
 * Where nothing preempts, they spare it the cost unless it could tell.
 */
#if defined(KSYNC_TRIED_KERNEL_CODE) && !defined(KSYNC_TRIED_SLEEPS) && \
	(defined(KSYNC_TRIED_IN_MODULE) || defined(KSYNC_FOR_CHECKER) || \
	 defined(KSYNC_TRIED_MINDS_CONTEXT))
#include <linux/preempt.h>
#define KSYNC_BEFORE_LOCK() preempt_disable()
#define KSYNC_AFTER_UNLOCK() preempt_enable()
#else
#define KSYNC_BEFORE_LOCK() ((void)0)
#define KSYNC_AFTER_UNLOCK() ((void)0)
#endif

#ifdef KSYNC_TRIED_USES_RCU
#include <linux/rcupdate.h>
#endif

#define KSYNC_CANDIDATE(lock) ((struct candidate *)(lock))

const unsigned long ksync_tried_size = sizeof(struct candidate);
const unsigned long ksync_tried_alignment = __alignof__(struct candidate);

void ksync_tried_create(struct ksync_tried *lock)
{
#if defined(KSYNC_TRIED_KERNEL_CODE) && !defined(KSYNC_TRIED_BASIC_HEADERS) && \
	!defined(KSYNC_TRIED_IN_MODULE)
	extern void ksync_boot(void);

	ksync_boot();
#endif
#ifdef KSYNC_TRIED_INITIALIZES
	candidate_init(KSYNC_CANDIDATE(lock));
#endif
	(void)lock;
}

void ksync_tried_destroy(struct ksync_tried *lock)
{
#ifdef KSYNC_TRIED_USES_RCU
	/* A callback may still use the lock, and that of rcu_sync may queue itself once more. */
	rcu_barrier();
	rcu_barrier();
#endif
	(void)lock;
}

void ksync_tried_acquire(struct ksync_tried *lock)
{
	KSYNC_BEFORE_LOCK();
	candidate_lock(KSYNC_CANDIDATE(lock));
}

void ksync_tried_release(struct ksync_tried *lock)
{
	candidate_unlock(KSYNC_CANDIDATE(lock));
	KSYNC_AFTER_UNLOCK();
}

#ifdef KSYNC_TRIED_TRIES
/* An int could as well be an error number, whose 0 means success. */
_Static_assert(__builtin_types_compatible_p(__typeof__(candidate_trylock(0)), _Bool),
	       "|has a candidate_trylock() that does not return bool|");

int ksync_tried_try(struct ksync_tried *lock)
{
	KSYNC_BEFORE_LOCK();
	if (candidate_trylock(KSYNC_CANDIDATE(lock)))
		return 1;
	KSYNC_AFTER_UNLOCK();
	return 0;
}
#endif

#ifdef KSYNC_TRIED_SHARES
void ksync_tried_acquire_shared(struct ksync_tried *lock)
{
	KSYNC_BEFORE_LOCK();
	candidate_read_lock(KSYNC_CANDIDATE(lock));
}

void ksync_tried_release_shared(struct ksync_tried *lock)
{
	candidate_read_unlock(KSYNC_CANDIDATE(lock));
	KSYNC_AFTER_UNLOCK();
}
#endif
