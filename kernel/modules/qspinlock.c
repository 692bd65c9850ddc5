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

MODULE_DESCRIPTION("ksync: queued spinlock");
MODULE_LICENSE("Dual MIT/GPL");
