// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "exports.h"

#if KSYNC_CONFIG_TICKET_LOCK
KSYNC_EXPORT_LOCK(ksync_ticket);
KSYNC_EXPORT_TRYLOCK(ksync_ticket);
#endif

#if KSYNC_CONFIG_PHASE_FAIR_RWLOCK
/* A writer that waits stops every new reader, as an rwsem's does. */
KSYNC_EXPORT_RWLOCK(ksync_phase_fair_rwlock, rwsem_acquire_read);
#endif

MODULE_DESCRIPTION("ksync: ticket locks");
MODULE_LICENSE("Dual MIT/GPL");
