// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "exports.h"

#if KSYNC_CONFIG_QSPINLOCK
KSYNC_EXPORT_LOCK(ksync_qspinlock);
KSYNC_EXPORT_TRYLOCK(ksync_qspinlock);
#endif

#if KSYNC_CONFIG_STEALING_QSPINLOCK
KSYNC_EXPORT_LOCK(ksync_stealing_qspinlock);
KSYNC_EXPORT_TRYLOCK(ksync_stealing_qspinlock);
#endif

#if KSYNC_CONFIG_SHUFFLE_QSPINLOCK
KSYNC_EXPORT_LOCK(ksync_shuffle_qspinlock);
KSYNC_EXPORT_TRYLOCK(ksync_shuffle_qspinlock);
#endif

#if KSYNC_CONFIG_QRWLOCK
/* Not rwlock_acquire_read(), which describes whichever rwlock_t this kernel has. */
#define qrwlock_acquire_read(map, subclass, try, ip) \
	lock_acquire(map, subclass, try, in_interrupt() ? 2 : 1, 1, NULL, ip)

KSYNC_EXPORT_RWLOCK(ksync_qrwlock, qrwlock_acquire_read);
#endif

MODULE_DESCRIPTION("ksync: queued spinlocks");
MODULE_LICENSE("Dual MIT/GPL");
