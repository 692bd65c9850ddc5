/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_DETAIL_FAST_PATH_ARRIVALS_H
#define KSYNC_DETAIL_FAST_PATH_ARRIVALS_H

/* What an unlock reads of the wait table. wait_table::arrivals_at() has the protocol. */

#include <ksync/detail/fast_path/bilingual.h>
#include <ksync/detail/hashing.h>

#ifdef __cplusplus
#include <ksync/detail/wait_table.hpp>

#define KSYNC_ARRIVALS_AT(object) wait_table::arrivals_at(object)
#else
extern struct ksync_arrival_count {
	uintptr_t value;
} __aligned(64) ksync_wait_table[];

#define KSYNC_ARRIVALS_AT(object) \
	ksync_wait_table[KSYNC_ARRIVAL_COUNT(KSYNC_SCATTER((uintptr_t)(object)))].value
#endif

#endif
