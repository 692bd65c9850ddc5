/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_DETAIL_C_READER_H
#define KSYNC_DETAIL_C_READER_H

/* The read side of a program's rcu_memb, on the atomics of C. */

#include <ksync/detail/c_platform.h>
#include <ksync/detail/memb_read_side.h>

#define KSYNC_C_ORDER_relaxed __ATOMIC_RELAXED
#define KSYNC_C_ORDER_release __ATOMIC_RELEASE
#define KSYNC_C_LOAD(word, order) __atomic_load_n(word, KSYNC_C_ORDER_##order)
#define KSYNC_C_STORE(word, value, order) __atomic_store_n(word, value, KSYNC_C_ORDER_##order)
/* Whoever needs more than this gets no lease. */
#define KSYNC_C_LIGHT_FENCE() __asm__ __volatile__("" ::: "memory")

#define KSYNC_C_DEPTH(reader) ((ksync_c_word *)(reader))

#pragma GCC diagnostic push
#ifdef __cplusplus
#pragma GCC diagnostic ignored "-Wold-style-cast"
#endif

KSYNC_C_BEGIN

/* C++ gives it a type of its own, so C knows it by another name. */
extern ksync_c_word ksync_c_reader_epoch __asm__("ksync_reader_epoch");

KSYNC_C_DECLARE_THREAD_LOCAL(memb_slots_link);

/* NULL until the thread first reads. */
KSYNC_INLINE struct ksync_memb_slot *ksync_c_entered_reader(void)
{
	struct ksync_memb_slot *reader;

	KSYNC_C_LOAD_THREAD_LOCAL(reader, memb_slots_link);
	return reader;
}

/* The rest of ksync_c_enter(), which can register the thread and pay for a fence. */
__attribute__((__cold__)) void ksync_c_enter_with_fence(struct ksync_memb_slot *reader);

/* @reader is the caller's ksync_c_entered_reader(). */
KSYNC_INLINE void ksync_c_enter(struct ksync_memb_slot *reader)
{
	if (__builtin_expect(!!reader, 1)) {
		KSYNC_MEMB_ENTER(KSYNC_C, KSYNC_C_DEPTH(reader));
		if (KSYNC_MEMB_HAS_LEASE(KSYNC_C, reader->lease, &ksync_c_reader_epoch))
			return;
	}
	ksync_c_enter_with_fence(reader);
}

KSYNC_INLINE void ksync_c_leave(struct ksync_memb_slot *reader)
{
	KSYNC_MEMB_LEAVE(KSYNC_C, KSYNC_C_DEPTH(reader));
}

KSYNC_INLINE void ksync_c_read_lock(void)
{
	ksync_c_enter(ksync_c_entered_reader());
}

KSYNC_INLINE void ksync_c_read_unlock(void)
{
	ksync_c_leave(ksync_c_entered_reader());
}

/* How many read-side critical sections the calling thread is in. */
KSYNC_INLINE int ksync_c_read_depth(void)
{
	struct ksync_memb_slot *reader = ksync_c_entered_reader();
	uint64_t depth = reader ? KSYNC_C_LOAD(KSYNC_C_DEPTH(reader), relaxed) : 0;

	return depth < __INT_MAX__ ? (int)depth : __INT_MAX__;
}

KSYNC_C_END

#pragma GCC diagnostic pop

#endif
