/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_DETAIL_C_LOCK_H
#define KSYNC_DETAIL_C_LOCK_H

/* What the locks of <ksync/ksync.h> have in common, and how the kernel's differ from a program's.
 */

#include <ksync/detail/c_types.h>

/* C++ sees no kernel header, so it reserves space for the lockdep map without its type. */
#define KSYNC_LOCKDEP_WORDS 8

/* Room for a shared_mutex and its alignment. The kernel has no cache lines for single threads. */
#ifdef __KERNEL__
#define KSYNC_SHARED_MUTEX_WORDS 288
#else
#define KSYNC_SHARED_MUTEX_WORDS 536
#endif

/* Room for a pi_mutex. In the kernel that is an rt_mutex, which has two lockdep maps of its own. */
#if defined(__KERNEL__) && defined(CONFIG_DEBUG_LOCK_ALLOC)
#define KSYNC_PI_MUTEX_WORDS (8 + 2 * KSYNC_LOCKDEP_WORDS)
#elif defined(__KERNEL__)
#define KSYNC_PI_MUTEX_WORDS 8
#else
#define KSYNC_PI_MUTEX_WORDS 2
#endif

#if defined(__KERNEL__) && defined(CONFIG_DEBUG_LOCK_ALLOC) && !defined(__cplusplus)
#include <linux/lockdep.h>

#define KSYNC_LOCKDEP_MEMBER \
	union { \
		struct lockdep_map dep_map; \
		uint64_t dep_room[KSYNC_LOCKDEP_WORDS]; \
	};
#define KSYNC_LOCK_INIT(lock_name) \
	{ \
		.dep_map = {.name = #lock_name, .wait_type_inner = LD_WAIT_SPIN } \
	}
#define ksync_lock_init(lock) \
	do { \
		static struct lock_class_key ksync_key; \
		__typeof__(lock) ksync_new = (lock); \
\
		__builtin_memset(ksync_new, 0, sizeof(*ksync_new)); \
		lockdep_init_map_wait(&ksync_new->dep_map, #lock, &ksync_key, 0, LD_WAIT_SPIN); \
	} while (0)
#else
#if defined(__KERNEL__) && defined(CONFIG_DEBUG_LOCK_ALLOC)
#define KSYNC_LOCKDEP_MEMBER uint64_t dep_room[KSYNC_LOCKDEP_WORDS];
#else
#define KSYNC_LOCKDEP_MEMBER
#endif
#define KSYNC_LOCK_INIT(lock_name) \
	{ \
		0 \
	}
#define ksync_lock_init(lock) ((void)__builtin_memset(lock, 0, sizeof(*(lock))))
#endif

/* @form is empty or _shared. */
#ifdef __KERNEL__
#define KSYNC_DECLARE_LOCK_FORM(name, form) \
	void name##_lock##form(name##_t *lock); \
	void name##_lock##form##_bh(name##_t *lock); \
	unsigned long name##_lock##form##_irqsave(name##_t *lock); \
	void name##_unlock##form(name##_t *lock); \
	void name##_unlock##form##_bh(name##_t *lock); \
	void name##_unlock##form##_irqrestore(name##_t *lock, unsigned long flags)
#define KSYNC_DECLARE_TRYLOCK_FORM(name, form) \
	bool name##_trylock##form(name##_t *lock); \
	bool name##_trylock##form##_bh(name##_t *lock); \
	bool name##_trylock##form##_irqsave(name##_t *lock, unsigned long *flags)
#else
#define KSYNC_DECLARE_LOCK_FORM(name, form) \
	void name##_lock##form(name##_t *lock); \
	void name##_unlock##form(name##_t *lock)
#define KSYNC_DECLARE_TRYLOCK_FORM(name, form) bool name##_trylock##form(name##_t *lock)
#endif

#define KSYNC_DECLARE_LOCK(name) KSYNC_DECLARE_LOCK_FORM(name, )
#define KSYNC_DECLARE_TRYLOCK(name) KSYNC_DECLARE_TRYLOCK_FORM(name, )
#define KSYNC_DECLARE_RWLOCK(name) \
	KSYNC_DECLARE_LOCK(name); \
	KSYNC_DECLARE_TRYLOCK(name); \
	KSYNC_DECLARE_LOCK_FORM(name, _shared); \
	KSYNC_DECLARE_TRYLOCK_FORM(name, _shared)

#endif
