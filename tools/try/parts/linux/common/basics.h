/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_BASICS_H
#define KSYNC_LINUX_BASICS_H

/* The types, attributes and checks that a kernel lock takes for granted. */

#include "runtime.h"
#include <stdbool.h>
#include <stddef.h>

typedef unsigned char u8, __u8, uint8_t;
typedef unsigned short u16, __u16, uint16_t;
typedef unsigned int u32, __u32, uint32_t;
typedef unsigned long long u64, __u64, uint64_t;
typedef signed char s8;
typedef short s16;
typedef int s32;
typedef long long s64, loff_t;
typedef unsigned long uintptr_t;
typedef long ssize_t;

#define __LITTLE_ENDIAN 1234
#define CONFIG_SMP 1
#define CONFIG_NR_CPUS KSYNC_LINUX_CPUS
#define NR_CPUS KSYNC_LINUX_CPUS
#define BITS_PER_LONG (8 * __SIZEOF_LONG__)
#define SMP_CACHE_BYTES 64
#define L1_CACHE_BYTES 64

#define KSYNC_TEXT(words) #words
#define KSYNC_EXPANDED_TEXT(words) KSYNC_TEXT(words)
/* An option that is on expands to "1", and one that is undefined to its name. */
#define IS_ENABLED(option) (sizeof(KSYNC_TEXT(option)) == sizeof("1"))

#define __always_inline inline __attribute__((always_inline))
#define __always_unused __attribute__((unused))
#define __maybe_unused __attribute__((unused))
#define __aligned(bytes) __attribute__((aligned(bytes)))
#define ____cacheline_aligned __aligned(SMP_CACHE_BYTES)
#define ____cacheline_aligned_in_smp ____cacheline_aligned
#define __cacheline_aligned ____cacheline_aligned
#define __cacheline_aligned_in_smp ____cacheline_aligned
#define noinline __attribute__((__noinline__))
#define fallthrough __attribute__((__fallthrough__))
#define __pure
#define __cold
#define __force
#define __user
#define __percpu
#define __lockfunc
#define __must_check
#define __read_mostly
#define __sched
#define notrace
#define __acquires(lock)
#define __releases(lock)
#define EXPORT_SYMBOL(name) struct ksync_unused
#define EXPORT_SYMBOL_GPL(name) struct ksync_unused
#define MODULE_LICENSE(name) struct ksync_unused

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#define BIT(number) (1UL << (number))
#define ARRAY_SIZE(array) (sizeof(array) / sizeof(*(array)))
#define container_of(part, type, member) ((type *)((char *)(part)-offsetof(type, member)))

#define BUILD_BUG_ON(condition) ((void)sizeof(char[(condition) ? -1 : 1]))
#define KSYNC_CHECK(what, is_wrong) \
	({ \
		const bool ksync_is_wrong = (is_wrong); \
		if (ksync_is_wrong) \
			ksync_linux_bug(what " at " __FILE__ ":" KSYNC_EXPANDED_TEXT(__LINE__)); \
		ksync_is_wrong; \
	})
#define BUG() KSYNC_CHECK("BUG", true)
#define BUG_ON(condition) KSYNC_CHECK("BUG_ON", condition)
#define WARN_ON(condition) KSYNC_CHECK("WARN_ON", condition)
#define WARN_ON_ONCE(condition) WARN_ON(condition)

#define prefetch(address) __builtin_prefetch(address, 0)
#define prefetchw(address) __builtin_prefetch(address, 1)
#define trace_contention_begin(lock, flags) ((void)0)
#define trace_contention_end(lock, result) ((void)0)

#endif
