// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "exports.h"

EXPORT_SYMBOL_GPL(ksync_seq_load);
EXPORT_SYMBOL_GPL(ksync_seq_store);

#if KSYNC_CONFIG_SEQCOUNT
EXPORT_SYMBOL_GPL(ksync_seqcount_read_begin);
EXPORT_SYMBOL_GPL(ksync_seqcount_read_retry);
EXPORT_SYMBOL_GPL(ksync_seqcount_write_begin);
EXPORT_SYMBOL_GPL(ksync_seqcount_write_end);
#endif

#if KSYNC_CONFIG_SEQLOCK
KSYNC_EXPORT_LOCK_FORM(ksync_seqlock, , spin_acquire, LCB_F_SPIN);
EXPORT_SYMBOL_GPL(ksync_seqlock_read_retry);

uint64_t ksync_seqlock_read_begin_raw(const ksync_seqlock_t *lock);
bool ksync_seqlock_try_upgrade_raw(ksync_seqlock_t *lock, uint64_t begun);

uint64_t ksync_seqlock_read_begin(const ksync_seqlock_t *lock)
{
#ifdef CONFIG_DEBUG_LOCK_ALLOC
	/* A reader waits for the writer, so it can deadlock as if it took the lock for a moment. */
	struct lockdep_map *map = (struct lockdep_map *)&lock->dep_map;
	unsigned long flags;

	local_irq_save(flags);
	seqcount_acquire_read(map, 0, 0, _RET_IP_);
	seqcount_release(map, _RET_IP_);
	local_irq_restore(flags);
#endif
	return ksync_seqlock_read_begin_raw(lock);
}
EXPORT_SYMBOL_GPL(ksync_seqlock_read_begin);

bool ksync_seqlock_try_upgrade(ksync_seqlock_t *lock, uint64_t begun)
{
	return ksync_try_as(spin_acquire, lock, ksync_seqlock_try_upgrade_raw(lock, begun));
}
EXPORT_SYMBOL_GPL(ksync_seqlock_try_upgrade);
#endif

#if KSYNC_CONFIG_SEQLATCH
EXPORT_SYMBOL_GPL(ksync_seqlatch_load);
EXPORT_SYMBOL_GPL(ksync_seqlatch_store);
#endif

MODULE_DESCRIPTION("ksync: sequence counters, locks and latches");
MODULE_LICENSE("Dual MIT/GPL");
