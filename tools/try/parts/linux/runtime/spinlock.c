// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The spinlock of a program that lacks qspinlock.c: the one that Linux's memory model defines. */
#include "runtime.h"

void ksync_spin_lock(struct qspinlock *lock)
{
	ksync_linux_spin_lock(lock);
}

int ksync_spin_trylock(struct qspinlock *lock)
{
	return ksync_linux_spin_trylock(lock);
}

void ksync_spin_unlock(struct qspinlock *lock)
{
	ksync_linux_spin_unlock(lock);
}

void ksync_mb_after_spinlock(void)
{
	KSYNC_FENCE(AFTER_SPINLOCK);
}

void ksync_mb_after_unlock_lock(void)
{
	KSYNC_FENCE(AFTER_UNLOCK_LOCK);
}
