/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_DETAIL_LOCK_OWNERS_H
#define KSYNC_DETAIL_LOCK_OWNERS_H

/* The table of who holds which lock, behind CONFIG_KSYNC_DEBUG_LOCKS. */

#include <ksync/detail/c_types.h>

KSYNC_C_BEGIN

void ksync_owners_before_lock(uintptr_t lock);
void ksync_owners_acquired(uintptr_t lock);
void ksync_owners_before_unlock(uintptr_t lock);
/* Adds @change to how often the caller holds @lock for reading, and returns what it was before. */
uint32_t ksync_owners_count_reads(uintptr_t lock, int change);
/* Likewise by -1. If another thread began the read, the counts of @lock are 0 from then on. */
void ksync_owners_end_movable_read(uintptr_t lock);

KSYNC_C_END

#endif
