// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Takes the place of spinlock.c in a program that has qspinlock.c, so that spin_lock() runs that.
 */
#include <linux/spinlock.h>

void ksync_spin_lock(struct qspinlock *lock)
{
	queued_spin_lock(lock);
}

int ksync_spin_trylock(struct qspinlock *lock)
{
	return queued_spin_trylock(lock);
}

void ksync_spin_unlock(struct qspinlock *lock)
{
	queued_spin_unlock(lock);
}

void ksync_mb_after_spinlock(void)
{
	smp_mb();
}

void ksync_mb_after_unlock_lock(void)
{
	smp_mb();
}
