/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_DETAIL_C_LOCK_H
#define KSYNC_DETAIL_C_LOCK_H

/* What the locks of <ksync/ksync.h> have in common, and how the kernel's differ from a program's.
 */

#include <ksync/detail/c_types.h>

/* C++ sees no kernel header, so it reserves space for the lockdep map without its type. */
#define KSYNC_LOCKDEP_WORDS 8

/* Room for a pi_mutex. In the kernel that is an rt_mutex, which has two lockdep maps of its own. */
#if defined(__KERNEL__) && defined(CONFIG_DEBUG_LOCK_ALLOC)
#define KSYNC_PI_MUTEX_WORDS (8 + 2 * KSYNC_LOCKDEP_WORDS)
#elif defined(__KERNEL__)
#define KSYNC_PI_MUTEX_WORDS 8
#elif defined(KSYNC_MODEL_THREADS)
/* The model checker keeps the queue of waiters in the lock. */
#define KSYNC_PI_MUTEX_WORDS 3
#else
#define KSYNC_PI_MUTEX_WORDS 2
#endif

#if defined(KSYNC_IN_MODULE_C) && defined(CONFIG_DEBUG_LOCK_ALLOC)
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

#ifdef __KERNEL__
/* What may end a wait for a sleeping lock. */
enum ksync_wait {
	KSYNC_WAIT_UNINTERRUPTIBLY,
	KSYNC_WAIT_INTERRUPTIBLY,
	KSYNC_WAIT_KILLABLY,
};
#endif

/* clang-format off */
#ifdef __KERNEL__
#define KSYNC_IN_KERNEL(...) __VA_ARGS__
#else
#define KSYNC_IN_KERNEL(...)
#endif

/* @form is empty or _shared. */
#define KSYNC_DECLARE_UNLOCK_FORM(name, form) \
	KSYNC_IN_KERNEL( \
		KSYNC_INLINED void name##_unlock##form##_bh(name##_t *lock) KSYNC_RELEASES(lock); \
		KSYNC_INLINED void name##_unlock##form##_irqrestore(name##_t *lock, unsigned long flags) \
			KSYNC_RELEASES(lock);) \
	KSYNC_INLINED void name##_unlock##form(name##_t *lock) KSYNC_RELEASES(lock)
#define KSYNC_DECLARE_LOCK_FORM(name, form) \
	KSYNC_IN_KERNEL( \
		KSYNC_INLINED void name##_lock##form##_nested(name##_t *lock, int subclass) \
			KSYNC_ACQUIRES(lock); \
		KSYNC_INLINED void name##_lock##form##_bh(name##_t *lock) KSYNC_ACQUIRES(lock); \
		KSYNC_INLINED unsigned long name##_lock##form##_irqsave(name##_t *lock) KSYNC_ACQUIRES(lock); \
		KSYNC_INLINED unsigned long name##_lock##form##_irqsave_nested(name##_t *lock, int subclass) \
			KSYNC_ACQUIRES(lock);) \
	KSYNC_INLINED void name##_lock##form(name##_t *lock) KSYNC_ACQUIRES(lock); \
	KSYNC_DECLARE_UNLOCK_FORM(name, form)
#define KSYNC_DECLARE_ATTEMPTS(name, type, success, function) \
	KSYNC_DECLARE_ATTEMPT(type, success, function, name##_t *lock) \
	KSYNC_IN_KERNEL( \
		KSYNC_DECLARE_ATTEMPT(type, success, function##_bh, name##_t *lock) \
		KSYNC_DECLARE_ATTEMPT(type, success, function##_irqsave, name##_t *lock, unsigned long *flags))
#define KSYNC_DECLARE_SLEEP(name, function) \
	KSYNC_INLINED KSYNC_MUST_CHECK int function(name##_t *lock); \
	KSYNC_INLINED KSYNC_MUST_CHECK int function##_nested(name##_t *lock, int subclass);
#define KSYNC_DECLARE_IS_LOCKED(name) KSYNC_IN_KERNEL(bool name##_is_locked(const name##_t *lock);)

#define KSYNC_DECLARE_LOCK(name) KSYNC_DECLARE_IS_LOCKED(name) KSYNC_DECLARE_LOCK_FORM(name, )

/* Whoever expands KSYNC_C_LOCKS has a macro for each way to wait, as these are. */
#define KSYNC_DECLARE_SPINS(name, form) \
	KSYNC_DECLARE_LOCK_FORM(name, form); \
	KSYNC_DECLARE_ATTEMPTS(name, bool, true, name##_trylock##form)
#define KSYNC_DECLARE_MAY_FAIL(name, form) \
	KSYNC_DECLARE_UNLOCK_FORM(name, form); \
	KSYNC_DECLARE_ATTEMPTS(name, bool, true, name##_trylock##form) \
	KSYNC_DECLARE_ATTEMPTS(name, KSYNC_MUST_CHECK int, 0, name##_lock##form) \
	KSYNC_IN_KERNEL( \
		KSYNC_DECLARE_ATTEMPT(KSYNC_MUST_CHECK int, 0, name##_lock##form##_nested, name##_t *lock, int subclass))
/* Like Linux's, these have no context for sparse. */
#define KSYNC_DECLARE_SLEEPS(name, form) \
	KSYNC_INLINED void name##_lock##form(name##_t *lock); \
	KSYNC_INLINED bool name##_trylock##form(name##_t *lock); \
	KSYNC_INLINED void name##_unlock##form(name##_t *lock); \
	KSYNC_IN_KERNEL( \
		KSYNC_INLINED void name##_lock##form##_nested(name##_t *lock, int subclass); \
		KSYNC_DECLARE_SLEEP(name, name##_lock##form##_interruptible) \
		KSYNC_DECLARE_SLEEP(name, name##_lock##form##_killable))
#define KSYNC_DECLARE_INHERITS KSYNC_DECLARE_SLEEPS

/* Expand @each for each form that a lock has. */
#define KSYNC_FORMS_NO_READERS(each, name) each(name, )
#define KSYNC_FORMS_READERS(each, name) each(name, ) each(name, _shared)
#define KSYNC_FORMS_IRQ_READERS KSYNC_FORMS_READERS

/* Whatever Kconfig says, since a module of the user's has no <ksync/config.h>. */
#define KSYNC_DECLARE_C_LOCK(name, waiter, readers, Class, symbol, module, storage) \
	typedef struct { \
		storage; \
		KSYNC_LOCKDEP_MEMBER \
	} name##_t; \
	KSYNC_DECLARE_IS_LOCKED(name) \
	KSYNC_FORMS_##readers(KSYNC_DECLARE_##waiter, name)
/* clang-format on */

/* Is @macro if @flag expands to 1, and one that expands to nothing if to 0. */
#define KSYNC_IF(flag, macro) KSYNC_IF_EXPANDED(flag, macro)
#define KSYNC_IF_EXPANDED(flag, macro) KSYNC_IF_##flag(macro)
#define KSYNC_IF_1(macro) macro
#define KSYNC_IF_0(macro) KSYNC_NOTHING
#define KSYNC_NOTHING(...)
#define KSYNC_KEEP(...) __VA_ARGS__

/* Likewise, if a line's lock is switched on and can exist here. */
#define KSYNC_IF_BUILT(waiter, symbol, macro) \
	KSYNC_IF(KSYNC_CONFIG_##symbol, KSYNC_IF(KSYNC_HAS_##waiter, macro))
#define KSYNC_HAS_SPINS 1
#define KSYNC_HAS_MAY_FAIL 1
#define KSYNC_HAS_SLEEPS 1
#ifdef KSYNC_WITHOUT_RT_MUTEX
#define KSYNC_HAS_INHERITS 0
#else
#define KSYNC_HAS_INHERITS 1
#endif

#endif
