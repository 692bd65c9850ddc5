/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_DETAIL_HASHING_H
#define KSYNC_DETAIL_HASHING_H

/* The hashes on which C and C++ must agree. */

/* Spreads addresses over the result's high bits (Fibonacci hashing). */
#define KSYNC_SCATTER(key) (0x9e3779b97f4a7c15ULL * (key))

/* Which count of arrivals such a hash picks in the wait table. */
#define KSYNC_ARRIVAL_COUNTS 128
#define KSYNC_ARRIVAL_COUNT(hash) ((hash) >> 57)

/* Which slot it picks in a CPU's row of visible readers. */
#define KSYNC_CPU_COLUMNS 8
#define KSYNC_CPU_COLUMN(hash) ((hash) >> 61)

#endif
