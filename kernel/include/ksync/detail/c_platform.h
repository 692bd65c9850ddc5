/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_DETAIL_C_PLATFORM_H
#define KSYNC_DETAIL_C_PLATFORM_H

/* The part of the platform that inline C needs. */

#include <ksync/detail/c_types.h>
#include <ksync/detail/tls_model.h>

/* Never emitted, so a function that also has a definition in the library may call it. */
#define KSYNC_INLINE extern __inline__ __attribute__((__gnu_inline__, __always_inline__))

/* Some 32-bit ABIs align a uint64_t too little for an atomic access. */
typedef uint64_t ksync_c_word __attribute__((__aligned__(8)));

/*
 * KSYNC_C_FIND_THREAD_LOCAL() gives the address of a KSYNC_DEFINE_THREAD_LOCAL() of that name, as
 * an integer, and KSYNC_C_LOAD_THREAD_LOCAL() the pointer with which that begins. A compiler takes
 * a thread-local's address to be constant, but a fiber may resume on another thread.
 */
#if KSYNC_HAS_STATIC_TLS && defined(__x86_64__) && defined(__LP64__)
#define KSYNC_C_INLINES_THREAD_LOCALS 1
#define KSYNC_C_THREAD_LOCAL_OFFSET(offset, name) \
	do { \
		__asm__("{movq ksync_" #name "@gottpoff(%%rip), %0" \
			"|mov %0, qword ptr ksync_" #name "@gottpoff[rip]}" \
			: "=r"(offset)); \
		/* GCC takes one statement for too cheap to be moved out of a loop. */ \
		__asm__("" : "+r"(offset)); \
	} while (0)
#define KSYNC_C_THREAD_POINTER(to) \
	__asm__ __volatile__("{movq %%fs:0, %0|mov %0, qword ptr fs:0}" : "=r"(to))
#define KSYNC_C_LOAD_AT_OFFSET(to, offset) \
	__asm__ __volatile__("{movq %%fs:(%1), %0|mov %0, qword ptr fs:[%1]}" \
			     : "=r"(to) \
			     : "r"(offset))
#elif KSYNC_HAS_STATIC_TLS && defined(__aarch64__) && defined(__LP64__)
#define KSYNC_C_INLINES_THREAD_LOCALS 1
#define KSYNC_C_THREAD_LOCAL_OFFSET(offset, name) \
	__asm__("adrp %0, :gottprel:ksync_" #name "\n\t" \
		"ldr %0, [%0, #:gottprel_lo12:ksync_" #name "]" \
		: "=r"(offset))
#define KSYNC_C_THREAD_POINTER(to) __asm__ __volatile__("mrs %0, tpidr_el0" : "=r"(to))
#define KSYNC_C_LOAD_AT_OFFSET(to, offset) \
	__asm__ __volatile__("mrs %0, tpidr_el0\n\tldr %0, [%0, %1]" : "=&r"(to) : "r"(offset))
#endif

#ifdef KSYNC_C_INLINES_THREAD_LOCALS
#define KSYNC_C_FIND_THREAD_LOCAL(address, name) \
	do { \
		uintptr_t ksync_offset; \
\
		KSYNC_C_THREAD_LOCAL_OFFSET(ksync_offset, name); \
		KSYNC_C_THREAD_POINTER(address); \
		(address) += ksync_offset; \
	} while (0)
#define KSYNC_C_LOAD_THREAD_LOCAL(pointer, name) \
	do { \
		uintptr_t ksync_offset; \
\
		KSYNC_C_THREAD_LOCAL_OFFSET(ksync_offset, name); \
		KSYNC_C_LOAD_AT_OFFSET(pointer, ksync_offset); \
	} while (0)
#else
#define KSYNC_C_FIND_THREAD_LOCAL(address, name) ((address) = (uintptr_t)ksync_c_find_##name())
#endif

/* Comes first. C++ gives the function a type of its own, so C knows it by another name. */
#define KSYNC_C_DECLARE_THREAD_LOCAL(name) \
	__attribute__((__nothrow__)) void *ksync_c_find_##name(void) __asm__("ksync_find_" #name)

#endif
