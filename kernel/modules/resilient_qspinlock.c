// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Part of ksync_qspinlock.ko. */
#include "exports.h"

int ksync_resilient_qspinlock_lock_raw(ksync_resilient_qspinlock_t *lock);
bool ksync_resilient_qspinlock_trylock_raw(ksync_resilient_qspinlock_t *lock);

static __always_inline int take(ksync_resilient_qspinlock_t *lock)
{
	int error = 0;

	ksync_trace_wait(error = ksync_resilient_qspinlock_lock_raw(lock),
			 ksync_resilient_qspinlock_trylock_raw, lock, LCB_F_SPIN, error);
	return error;
}

int ksync_resilient_qspinlock_lock(ksync_resilient_qspinlock_t *lock)
{
	int error;

	ksync_try(lock, !(error = take(lock)));
	return error;
}
EXPORT_SYMBOL_GPL(ksync_resilient_qspinlock_lock);

int ksync_resilient_qspinlock_lock_bh(ksync_resilient_qspinlock_t *lock)
{
	int error;

	local_bh_disable();
	error = ksync_resilient_qspinlock_lock(lock);
	if (error)
		local_bh_enable();
	return error;
}
EXPORT_SYMBOL_GPL(ksync_resilient_qspinlock_lock_bh);

int ksync_resilient_qspinlock_lock_irqsave(ksync_resilient_qspinlock_t *lock, unsigned long *flags)
{
	int error;

	local_irq_save(*flags);
	error = ksync_resilient_qspinlock_lock(lock);
	if (error)
		local_irq_restore(*flags);
	return error;
}
EXPORT_SYMBOL_GPL(ksync_resilient_qspinlock_lock_irqsave);

KSYNC_EXPORT_UNLOCK_FORM(ksync_resilient_qspinlock, );
KSYNC_EXPORT_TRYLOCK(ksync_resilient_qspinlock);
