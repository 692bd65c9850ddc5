// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The mutex of a program that lacks mutex.c. It orders as an acquire and a release, and no more. */
#include "runtime.h"

#ifndef CONFIG_PREEMPT_RT

static long *ksync_owner_of(struct mutex *lock)
{
	return &lock->owner.counter;
}

/* The acquire pairs with mutex_unlock(). */
static bool ksync_take(struct mutex *lock)
{
	return !KSYNC_CMPXCHG(ksync_owner_of(lock), 0, (long)current, __ATOMIC_ACQUIRE,
			      KSYNC_LINUX_FIXED);
}

static int ksync_lock_unless_signalled(struct mutex *lock, unsigned int state)
{
	might_sleep();
	while (!ksync_take(lock)) {
		if (signal_pending_state(state, current))
			return -EINTR;
		cpu_relax();
	}
	return 0;
}

/* Its name differs with the version, and a tree may declare either with other parameters. */
void ksync_init_mutex(struct mutex *lock) __asm__("__mutex_init");
void ksync_init_mutex(struct mutex *lock)
{
	*ksync_owner_of(lock) = 0;
}

void ksync_init_generic_mutex(struct mutex *lock) __asm__("mutex_init_generic");
void ksync_init_generic_mutex(struct mutex *lock)
{
	*ksync_owner_of(lock) = 0;
}

#ifndef CONFIG_DEBUG_LOCK_ALLOC
void mutex_lock(struct mutex *lock)
{
	ksync_lock_unless_signalled(lock, TASK_UNINTERRUPTIBLE);
}

int mutex_lock_interruptible(struct mutex *lock)
{
	return ksync_lock_unless_signalled(lock, TASK_INTERRUPTIBLE);
}

int mutex_lock_killable(struct mutex *lock)
{
	return ksync_lock_unless_signalled(lock, TASK_KILLABLE);
}

int mutex_trylock(struct mutex *lock)
{
	return ksync_take(lock);
}
#endif

void mutex_unlock(struct mutex *lock)
{
	if (KSYNC_CHANGE(XCHG, ksync_owner_of(lock), 0, __ATOMIC_RELEASE, KSYNC_LINUX_FIXED) !=
	    (long)current)
		ksync_linux_fail("a mutex is unlocked by a task that does not hold it");
}

bool mutex_is_locked(struct mutex *lock)
{
	return KSYNC_ONCE(*ksync_owner_of(lock)) != 0;
}

#endif
