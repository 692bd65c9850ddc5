/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_DETAIL_C_READER_H
#define KSYNC_DETAIL_C_READER_H

/* The read side of a program's rcu_memb, on the atomics of C. */

#include <ksync/detail/c_thread_word.h>
#include <ksync/detail/memb_read_side.h>

#define KSYNC_C_LOAD ksync_c_load_word
#define KSYNC_C_STORE ksync_c_store_word
/* Whoever needs more than this gets no lease. */
#define KSYNC_C_LIGHT_FENCE() __asm__ __volatile__("" ::: "memory")
#define KSYNC_C_EPOCH() __atomic_load_n(&ksync_c_reader_epoch, __ATOMIC_RELAXED)

#pragma GCC diagnostic push
#ifdef __cplusplus
#pragma GCC diagnostic ignored "-Wold-style-cast"
#endif

KSYNC_C_BEGIN

/* C++ gives it a type of its own, so C knows it by another name. */
extern ksync_c_word ksync_c_reader_epoch __asm__("ksync_reader_epoch");

KSYNC_C_DECLARE_THREAD_LOCAL(reader_word_memory);

/* The parts that are out of line. The first can register the thread. */
__attribute__((__cold__)) void ksync_c_enter_with_fence(void);
__attribute__((__cold__)) void ksync_c_leave_slot(void);

/* How many read-side critical sections the calling thread is in. */
int ksync_c_read_depth(void);

KSYNC_INLINE void ksync_c_read_lock(void)
{
	uintptr_t word;
	bool has_entered;

	KSYNC_C_FIND_WORD(word, reader_word_memory);
	KSYNC_MEMB_ENTER(KSYNC_C, word, has_entered);
	if (__builtin_expect(!has_entered, 0))
		ksync_c_enter_with_fence();
}

KSYNC_INLINE void ksync_c_read_unlock(void)
{
	uintptr_t word;

	KSYNC_C_FIND_WORD(word, reader_word_memory);
	if (__builtin_expect(ksync_c_decrement_word(word), 0))
		ksync_c_leave_slot();
}

KSYNC_C_END

#pragma GCC diagnostic pop

#endif
