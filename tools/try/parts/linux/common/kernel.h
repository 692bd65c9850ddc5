/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_COMMON_KERNEL_H
#define KSYNC_LINUX_COMMON_KERNEL_H

/* Small helpers, errors, the log, and what only marks code. */

#include "../services.h"
#include "cpus.h"
#include <asm/errno.h>
#include <limits.h>

typedef s8 __s8;
typedef s16 __s16;
typedef s32 __s32;
typedef s64 __s64, ktime_t;

void *memset(void *to, int byte, size_t size);
void *memcpy(void *to, const void *from, size_t size);
void *memmove(void *to, const void *from, size_t size);
int memcmp(const void *left, const void *right, size_t size);
int strcmp(const char *left, const char *right);
size_t strlen(const char *text);

#define __init
#define __exit
#define __rcu
#define __used __attribute__((__used__))
#define __packed __attribute__((__packed__))
#define __noreturn __attribute__((__noreturn__))
#define __data_racy volatile
#define __must_hold(lock)
#define __acquire(lock) ((void)0)
#define __release(lock) ((void)0)
#define lockdep_assert_held(lock) ((void)(lock))
#define MODULE_AUTHOR(name) struct ksync_unused
#define MODULE_DESCRIPTION(text) struct ksync_unused
#define module_init(function) KSYNC_INITCALL(function);
#define module_exit(function)
#ifndef static_assert
#define static_assert(condition, ...) _Static_assert(condition, #condition)
#endif

#define data_race(expression) \
	({ \
		(void)ksync_linux_add_race_allowance(1); \
		__auto_type ksync_raced = (expression); \
		(void)ksync_linux_add_race_allowance(-1); \
		ksync_raced; \
	})
#define ASSERT_EXCLUSIVE_WRITER(variable) ((void)0)
#define ASSERT_EXCLUSIVE_ACCESS(variable) ((void)0)

#define KSYNC_PICK(type, left, comparison, right) \
	({ \
		const type ksync_pair[] = { left, right }; \
		ksync_pair[0] comparison ksync_pair[1] ? ksync_pair[0] : ksync_pair[1]; \
	})
#define min_t(type, left, right) KSYNC_PICK(type, left, <, right)
#define max_t(type, left, right) KSYNC_PICK(type, left, >, right)
#define min(left, right) min_t(__typeof__((left) + (right)), left, right)
#define max(left, right) max_t(__typeof__((left) + (right)), left, right)
#define DIV_ROUND_UP(number, unit) (((number) + (unit)-1) / (unit))
#define U32_MAX 0xffffffffU
#define U64_MAX 0xffffffffffffffffULL

#define BIT_ULL(number) (1ULL << (number))
#define BIT_WORD(number) ((number) / BITS_PER_LONG)
#define BIT_MASK(number) BIT((number) % BITS_PER_LONG)
#define GENMASK(high, low) (~0UL >> (BITS_PER_LONG - 1 - (high)) & ~0UL << (low))
#define BITS_TO_LONGS(bits) DIV_ROUND_UP(bits, BITS_PER_LONG)
#define DECLARE_BITMAP(name, bits) unsigned long name[BITS_TO_LONGS(bits)]
#define test_bit_acquire(...) KSYNC_TEST_BIT(__ATOMIC_ACQUIRE, __VA_ARGS__)
#define change_bit(...) KSYNC_APPLY_BIT(XOR, +, __ATOMIC_RELAXED, __VA_ARGS__)
#define test_and_change_bit(...) KSYNC_CHANGE_BIT(XOR, +, __ATOMIC_SEQ_CST, 0, __VA_ARGS__)
#define __ffs(word) ((unsigned long)__builtin_ctzl(word))
#define ffz(word) __ffs(~(unsigned long)(word))
#define hweight32(word) __builtin_popcount(word)
#define hweight_long(word) __builtin_popcountl(word)
#define cmpxchg64 cmpxchg
#define try_cmpxchg64 try_cmpxchg

static inline void __set_bit(unsigned long number, unsigned long *words)
{
	words[BIT_WORD(number)] |= BIT_MASK(number);
}

static inline void __clear_bit(unsigned long number, unsigned long *words)
{
	words[BIT_WORD(number)] &= ~BIT_MASK(number);
}

static inline void __clear_bit_unlock(unsigned long number, unsigned long *words)
{
	smp_store_release(&words[BIT_WORD(number)],
			  READ_ONCE(words[BIT_WORD(number)]) & ~BIT_MASK(number));
}

static inline int fls(unsigned int word)
{
	return word ? 32 - __builtin_clz(word) : 0;
}

#define ERESTARTSYS 512
#define MAX_ERRNO 4095
#define ERR_PTR(error) ((void *)(long)(error))
#define PTR_ERR(pointer) ((long)(pointer))
#define IS_ERR(pointer) ((unsigned long)(pointer) >= -(unsigned long)MAX_ERRNO)

static inline bool IS_ERR_OR_NULL(const void *pointer)
{
	return !pointer || IS_ERR(pointer);
}

int _printk(const char *format, ...);
void panic(const char *format, ...) __noreturn;

#define KERN_ERR ""
#define KERN_WARNING ""
#define KERN_INFO ""
#define KERN_DEBUG ""
#define KERN_CONT ""
#define printk _printk
#define pr_emerg printk
#define pr_alert printk
#define pr_err printk
#define pr_warn printk
#define pr_notice printk
#define pr_info printk
#define pr_cont printk
#define pr_debug(...) ((void)0)

#endif
