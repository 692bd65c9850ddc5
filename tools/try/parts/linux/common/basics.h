/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_BASICS_H
#define KSYNC_LINUX_BASICS_H

/* The types, attributes and checks that a kernel lock takes for granted. */

#include "../checks.h"
#include <stdbool.h>
#include <stddef.h>

typedef unsigned char u8, __u8, uint8_t;
typedef unsigned short u16, __u16, uint16_t;
typedef unsigned int u32, __u32, uint32_t;
typedef unsigned long long u64, __u64;
typedef signed char s8;
typedef short s16;
typedef int s32;
typedef long long s64;
typedef unsigned long uintptr_t;
typedef long ssize_t;
/* Where the C library's headers may come too, these must be its own. */
#if !defined(KSYNC_LINUX_COMMON_ALL_H) && !defined(_STDINT_H)
typedef unsigned long long uint64_t;
typedef long long loff_t;
#endif

#define __LITTLE_ENDIAN 1234
#undef CONFIG_NR_CPUS
#define CONFIG_SMP 1
#define CONFIG_NR_CPUS KSYNC_LINUX_CPUS
#define NR_CPUS KSYNC_LINUX_CPUS
#define BITS_PER_LONG (8 * __SIZEOF_LONG__)
#define SMP_CACHE_BYTES 64
#define L1_CACHE_BYTES 64

/* An option that is 1 becomes a comma, which moves the 1 that follows into second place. */
#define KSYNC_COMMA_IF_1 ,
#define KSYNC_SECOND(first, second, ...) second
#define KSYNC_SECOND_OF(...) KSYNC_SECOND(__VA_ARGS__)
#define KSYNC_IS_1(value) KSYNC_SECOND_OF(KSYNC_COMMA_IF_##value 1, 0, 0)
#define IS_ENABLED(option) KSYNC_IS_1(option)

#undef __always_inline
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

#define prefetch(address) __builtin_prefetch(address, 0)
#define prefetchw(address) __builtin_prefetch(address, 1)
#define trace_contention_begin(lock, flags) ((void)0)
#define trace_contention_end(lock, result) ((void)0)

#endif
