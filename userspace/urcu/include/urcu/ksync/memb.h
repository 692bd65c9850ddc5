/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_URCU_KSYNC_MEMB_H
#define KSYNC_URCU_KSYNC_MEMB_H
#pragma GCC system_header

/*
 * The read side of the memb and bp flavours. liburcu nests 2^32 deep, which a slot cannot count. So
 * a slot stops at half of its range, and the thread counts the rest on its own.
 */

#include <ksync/detail/c_reader.h>

#define KSYNC_URCU_DEEPEST_IN_SLOT (KSYNC_MEMB_DEPTH(~0U) / 2 + 1)

/*
 * The operations for <ksync/detail/memb_read_side.h>. Its relaxed loads are of the thread's own
 * slot, which no other thread writes. They are plain, so that our test of the depth can share them.
 */
#define KSYNC_URCU_LOAD(word, order) KSYNC_URCU_LOAD_##order(word)
#define KSYNC_URCU_LOAD_relaxed(word) (*(word))
#define KSYNC_URCU_LOAD_acquire(word) KSYNC_C_LOAD(word, acquire)
#define KSYNC_URCU_STORE KSYNC_C_STORE
#define KSYNC_URCU_LIGHT_FENCE KSYNC_C_LIGHT_FENCE

KSYNC_C_BEGIN

__attribute__((__cold__)) void ksync_urcu_enter_slowly(void);
__attribute__((__cold__)) void ksync_urcu_leave_slowly(void);
int ksync_urcu_read_depth(void);

KSYNC_INLINE bool ksync_urcu_is_full(struct ksync_memb_slot *reader)
{
	return (*KSYNC_C_SLOT(reader) & KSYNC_URCU_DEEPEST_IN_SLOT) != 0;
}

/* @reader is the caller's ksync_c_unfenced_reader(). */
KSYNC_INLINE void ksync_urcu_enter(struct ksync_memb_slot *reader)
{
	/* The first branch leaves an outermost entry with the one test that it needs anyway. */
	if (__builtin_expect(reader && KSYNC_MEMB_DEPTH(*KSYNC_C_SLOT(reader)) == 0, 1))
		KSYNC_MEMB_ENTER(KSYNC_URCU, KSYNC_C_SLOT(reader), &ksync_c_reader_epoch);
	else if (__builtin_expect(reader && !ksync_urcu_is_full(reader), 1))
		ksync_c_enter(reader);
	else
		ksync_urcu_enter_slowly();
}

KSYNC_INLINE void ksync_urcu_leave(struct ksync_memb_slot *reader)
{
	if (__builtin_expect(ksync_urcu_is_full(reader), 0))
		ksync_urcu_leave_slowly();
	else
		KSYNC_MEMB_LEAVE(KSYNC_URCU, KSYNC_C_SLOT(reader));
}

KSYNC_C_END

#endif
