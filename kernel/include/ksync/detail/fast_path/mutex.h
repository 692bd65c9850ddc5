/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_DETAIL_FAST_PATH_MUTEX_H
#define KSYNC_DETAIL_FAST_PATH_MUTEX_H

/* The uncontended path of <ksync/lock/mutex.hpp>, which says what the bytes mean. */

#include <ksync/detail/fast_path/arrivals.h>

#ifdef __cplusplus
#include <ksync/detail/lock_waiter.hpp>

#define KSYNC_WAKE_OLDEST(lock) lock_waiter::wake_oldest(lock)
#else
void ksync_wake_oldest(const void *lock);

#define KSYNC_WAKE_OLDEST ksync_wake_oldest
#endif

KSYNC_BILINGUAL_BEGIN

struct ksync_mutex_bytes {
	KSYNC_ATOMIC(bool) locked;
	KSYNC_ATOMIC(bool) reserved;
	KSYNC_ATOMIC(bool) must_wake;
	/* Only a program's holders use it. */
	KSYNC_ATOMIC(u8) left_in_round;
};

enum ksync_mutex_attempt {
	KSYNC_MUTEX_TAKEN,
	KSYNC_MUTEX_HELD,
	/* The caller has taken what is reserved for a waiter, and must let it go. */
	KSYNC_MUTEX_TAKEN_OUT_OF_TURN,
};

KSYNC_FAST_PATH bool ksync_mutex_set_locked(struct ksync_mutex_bytes *lock)
{
	return !KSYNC_EXCHANGE(lock->locked, true, acquire); /* pairs with ksync_mutex_let_go() */
}

/* Reading the reservation first would ask for the cache line twice. */
KSYNC_FAST_PATH enum ksync_mutex_attempt ksync_attempt_mutex(struct ksync_mutex_bytes *lock)
{
	if (KSYNC_UNLIKELY(!ksync_mutex_set_locked(lock)))
		return KSYNC_MUTEX_HELD;
	if (KSYNC_UNLIKELY(!KSYNC_EQUALS(lock->reserved, false, relaxed)))
		return KSYNC_MUTEX_TAKEN_OUT_OF_TURN;
	return KSYNC_MUTEX_TAKEN;
}

/* The next owner may free the lock at once, so a waiter that comes late is seen in the wait table.
 */
KSYNC_FAST_PATH void ksync_mutex_let_go(struct ksync_mutex_bytes *lock)
{
	/* Pairs with wait_table::note_arrival(). */
	const uintptr_t arrivals = KSYNC_LOAD(KSYNC_ARRIVALS_AT(lock), acquire);

	if (KSYNC_UNLIKELY(!KSYNC_EQUALS(lock->must_wake, false, relaxed))) {
		KSYNC_STORE(lock->must_wake, false, relaxed);
		KSYNC_STORE(lock->locked, false, release); /* pairs with ksync_mutex_set_locked() */
	} else {
		KSYNC_STORE(lock->locked, false, release); /* pairs with ksync_mutex_set_locked() */
		/* Pairs with the oldest waiter's heavy fence: it sees our store, or we see it
		 * arrive. */
		KSYNC_LIGHT_FENCE();
		if (!KSYNC_UNLIKELY(!KSYNC_EQUALS(KSYNC_ARRIVALS_AT(lock), arrivals, relaxed)))
			return;
	}
	KSYNC_WAKE_OLDEST(lock);
}

KSYNC_BILINGUAL_END

#endif
