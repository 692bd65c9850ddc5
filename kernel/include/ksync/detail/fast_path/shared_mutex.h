/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_DETAIL_FAST_PATH_SHARED_MUTEX_H
#define KSYNC_DETAIL_FAST_PATH_SHARED_MUTEX_H

/*
 * An uncontended writer of shared_mutex, and a reader that counts itself in the word or shows
 * itself in its CPU's slot. <ksync/rwlock/detail/shared_state.hpp> says what the bits mean.
 */

#include <ksync/detail/fast_path/arrivals.h>

#define KSYNC_RW_CLOSED 0x1ULL
#define KSYNC_RW_SPREAD 0x2ULL
#define KSYNC_RW_WRITER_PARKED 0x4ULL
#define KSYNC_RW_READERS_PARKED 0x8ULL
#define KSYNC_RW_CLAIMANT_PARKED 0x10ULL
#define KSYNC_RW_WRITTEN 0x20ULL
#define KSYNC_RW_UPGRADABLE 0x40ULL
#define KSYNC_RW_RESERVED 0x80ULL
#define KSYNC_RW_LEFT_IN_ROUND 0xfc00ULL
#define KSYNC_RW_ONE_READER 0x10000ULL
#define KSYNC_RW_ONE_IN_STREAK (1ULL << 59)
#define KSYNC_RW_READERS (KSYNC_RW_ONE_IN_STREAK - KSYNC_RW_ONE_READER)
/* The sign of that count. */
#define KSYNC_RW_OVERDRAWN (KSYNC_RW_ONE_IN_STREAK >> 1)
/* So many counted reads cost about as much as the scan that they bring upon the next writer. */
#define KSYNC_RW_READS_PER_SCAN KSYNC_THRESHOLD(32)

#define KSYNC_CPU_ROWS 1024
/* What a module's failed attempt returns if it is counted, and not in the row that is one less. */
#define KSYNC_RW_WAS_COUNTED (KSYNC_CPU_ROWS + 1)

KSYNC_BILINGUAL_BEGIN

/* Takes the lock for writing, unless that needs a wait, a scan or a count. It ends the streak. */
KSYNC_FAST_PATH bool ksync_rw_try_write(KSYNC_ATOMIC(u64) *word)
{
	const u64 obstacles = KSYNC_RW_CLOSED | KSYNC_RW_UPGRADABLE | KSYNC_RW_RESERVED |
			      KSYNC_RW_SPREAD | KSYNC_RW_LEFT_IN_ROUND | KSYNC_RW_READERS;
	u64 seen = KSYNC_LOAD(*word, relaxed);
	/* With no readers, the top half has only the streak. */
	const u64 held = KSYNC_CAST(u32, seen + KSYNC_RW_CLOSED + KSYNC_RW_WRITTEN);

	if (KSYNC_UNLIKELY((seen & obstacles) != 0))
		return false;
	return KSYNC_REPLACE(*word, seen, held, acquire); /* pairs with the end of each hold */
}

/*
 * Returns the bits of those whom shared_state::wake() must wake. The subtraction could return them,
 * but on AMD's CPUs that makes a short write a tenth slower.
 */
KSYNC_FAST_PATH u64 ksync_rw_end_write(KSYNC_ATOMIC(u64) *word)
{
	const u64 anybody = KSYNC_RW_READERS_PARKED | KSYNC_RW_CLAIMANT_PARKED;
	/* Pairs with wait_table::note_arrival(). */
	const uintptr_t arrivals = KSYNC_LOAD(KSYNC_ARRIVALS_AT(word), acquire);
	const u64 parked = KSYNC_LOAD(*word, relaxed) & anybody;

	/* Pairs with each way in. */
	KSYNC_SUBTRACT(*word, KSYNC_RW_CLOSED | KSYNC_RW_WRITTEN, release);
	KSYNC_FENCE_AFTER_RMW(); /* pairs with shared_state::announce() */
	if (KSYNC_UNLIKELY(!KSYNC_EQUALS(KSYNC_ARRIVALS_AT(word), arrivals, relaxed)))
		return anybody;
	return parked;
}

KSYNC_FAST_PATH bool ksync_rw_admits_to_table(u64 word)
{
	return (word & (KSYNC_RW_SPREAD | KSYNC_RW_CLOSED)) == KSYNC_RW_SPREAD;
}

KSYNC_FAST_PATH bool ksync_rw_completes_streak(u64 word)
{
	return word / KSYNC_RW_ONE_IN_STREAK + 1 == KSYNC_RW_READS_PER_SCAN;
}

/* Returns the word as it was. If that is closed, the caller must back out. */
KSYNC_FAST_PATH u64 ksync_rw_count_in(KSYNC_ATOMIC(u64) *word)
{
	const u64 step = KSYNC_RW_ONE_READER + KSYNC_RW_ONE_IN_STREAK;
	u64 before = 0;

	do {
		before = KSYNC_FETCH_ADD(*word, step, acquire); /* pairs with the end of a write */
	} while (KSYNC_UNLIKELY((before & KSYNC_RW_OVERDRAWN) != 0));
	return before;
}

/*
 * For a word that was not spread, and had no writer parked. Returns it as it is now. A
 * compare-and-swap would have to wait for that earlier load, which makes a short read a fifth
 * slower.
 */
KSYNC_FAST_PATH u64 ksync_rw_count_out(KSYNC_ATOMIC(u64) *word)
{
	/* Pairs with the next writer's acquire. */
	return KSYNC_FETCH_ADD(*word, -KSYNC_RW_ONE_READER, release) - KSYNC_RW_ONE_READER;
}

/* Of that result. If not, shared_state::finish_exit() must follow. */
KSYNC_FAST_PATH bool ksync_rw_has_left(u64 word)
{
	return !KSYNC_UNLIKELY((word & (KSYNC_RW_OVERDRAWN | KSYNC_RW_WRITER_PARKED)) != 0);
}

/* Fails if it is taken. Otherwise the caller must check the word again. */
KSYNC_FAST_PATH bool ksync_take_cpu_slot(KSYNC_ATOMIC(uintptr_t) *slot, uintptr_t lock)
{
	uintptr_t vacant = 0;

	if (KSYNC_UNLIKELY(!KSYNC_REPLACE(*slot, vacant, lock, relaxed)))
		return false;
	KSYNC_FENCE_AFTER_RMW(); /* pairs with the writer's: it sees our slot, or we see the lock
				    closed */
	return true;
}

/* Fails unless the slot shows a reader of that lock, for whom no writer waits. */
KSYNC_FAST_PATH bool ksync_vacate_cpu_slot(KSYNC_ATOMIC(uintptr_t) *slot, uintptr_t lock)
{
	return KSYNC_REPLACE(*slot, lock, 0, release); /* pairs with the writer's scan */
}

KSYNC_BILINGUAL_END

#endif
