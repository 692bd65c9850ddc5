/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_DETAIL_C_THREAD_WORD_H
#define KSYNC_DETAIL_C_THREAD_WORD_H

/*
 * How a program's thread accesses its own KSYNC_DECLARE_THREAD_WORD(). KSYNC_C_FIND_WORD() gives
 * what the others take as @word. Loads and stores are relaxed, and the decrement is a release.
 */

#include <ksync/detail/c_platform.h>

/* Whoever instruments atomics must not miss these. */
#if defined(__SANITIZE_THREAD__) || defined(KSYNC_BUILDS_LIBRARY) || defined(KSYNC_PERTURBS_ATOMICS)
#define KSYNC_C_ATOMICS_ARE_WATCHED 1
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define KSYNC_C_ATOMICS_ARE_WATCHED 1
#endif
#endif

#if defined(KSYNC_C_INLINES_THREAD_LOCALS) && defined(__x86_64__) && \
	!defined(KSYNC_C_ATOMICS_ARE_WATCHED)
/* With one register for the address, AMD's CPUs pass a store on to the next load at once. */
#define KSYNC_C_WORD_IS_OFFSET 1
#define KSYNC_C_FIND_WORD KSYNC_C_THREAD_LOCAL_OFFSET

KSYNC_INLINE uint64_t ksync_c_load_word(uintptr_t word)
{
	uint64_t value;

	KSYNC_C_LOAD_AT_OFFSET(value, word);
	return value;
}

KSYNC_INLINE void ksync_c_store_word(uintptr_t word, uint64_t value)
{
	__asm__ __volatile__("{movq %1, %%fs:(%0)|mov qword ptr fs:[%0], %1}"
			     :
			     : "r"(word), "r"(value));
}

/* Says whether its top bit is set now. */
KSYNC_INLINE bool ksync_c_decrement_word(uintptr_t word)
{
	bool is_negative;

	__asm__ __volatile__("{decq %%fs:(%1)|dec qword ptr fs:[%1]}"
			     : "=@ccs"(is_negative)
			     : "r"(word)
			     : "memory");
	return is_negative;
}
#else
#define KSYNC_C_FIND_WORD KSYNC_C_FIND_THREAD_LOCAL

#pragma GCC diagnostic push
#ifdef __cplusplus
#pragma GCC diagnostic ignored "-Wold-style-cast"
#endif

KSYNC_INLINE uint64_t ksync_c_load_word(uintptr_t word)
{
	return __atomic_load_n((ksync_c_word *)word, __ATOMIC_RELAXED);
}

KSYNC_INLINE void ksync_c_store_word(uintptr_t word, uint64_t value)
{
	__atomic_store_n((ksync_c_word *)word, value, __ATOMIC_RELAXED);
}

KSYNC_INLINE bool ksync_c_decrement_word(uintptr_t word)
{
	const uint64_t value = ksync_c_load_word(word) - 1;

	__atomic_store_n((ksync_c_word *)word, value, __ATOMIC_RELEASE); /* pairs with the view */
	return value >> 63;
}

#pragma GCC diagnostic pop
#endif

#endif
