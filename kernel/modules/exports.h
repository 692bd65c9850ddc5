/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_EXPORTS_H
#define KSYNC_EXPORTS_H

/* Builds a module's public functions around the raw ones that C++ defines. */

#include <linux/interrupt.h>
#include <linux/lockdep.h>
#include <linux/module.h>

#include <ksync/config.h>
#include <ksync/ksync.h>

#define ksync_lock_untraced(take, try, lock, flags) take(lock)

/*
 * While perf lock or ftrace listens, a lock is tried first, so that only a real wait is traced.
 * @error is evaluated after @wait.
 */
#ifdef KSYNC_TRACES_CONTENTION
#include <trace/events/lock.h>

#define ksync_trace_wait(wait, try, lock, flags, error) \
	do { \
		if (!trace_contention_begin_enabled()) { \
			wait; \
		} else if (!try(lock)) { \
			trace_contention_begin(lock, flags); \
			wait; \
			trace_contention_end(lock, error); \
		} \
	} while (0)
#else
#define ksync_trace_wait(wait, try, lock, flags, error) (wait)
#endif

#define ksync_lock_traced(take, try, lock, flags) ksync_trace_wait(take(lock), try, lock, flags, 0)

/* A C++ object, whose type C need not know. */
#define KSYNC_EXPORT_OBJECT(name) \
	extern char name[]; \
	EXPORT_SYMBOL_GPL(name)

/* @form is empty or _shared. */
#define KSYNC_EXPORT_UNLOCK_FORM(name, form) \
	void name##_unlock##form##_raw(name##_t *lock); \
\
	static __always_inline void name##_give##form(name##_t *lock) \
	{ \
		lock_release(&lock->dep_map, _RET_IP_); \
		name##_unlock##form##_raw(lock); \
	} \
\
	void name##_unlock##form(name##_t *lock) \
	{ \
		name##_give##form(lock); \
		preempt_enable(); \
	} \
\
	void name##_unlock##form##_bh(name##_t *lock) \
	{ \
		name##_give##form(lock); \
		preempt_enable(); \
		local_bh_enable(); \
	} \
\
	void name##_unlock##form##_irqrestore(name##_t *lock, unsigned long flags) \
	{ \
		name##_give##form(lock); \
		local_irq_restore(flags); \
		preempt_enable(); \
	} \
\
	EXPORT_SYMBOL_GPL(name##_unlock##form); \
	EXPORT_SYMBOL_GPL(name##_unlock##form##_bh); \
	EXPORT_SYMBOL_GPL(name##_unlock##form##_irqrestore)

/* @acquire tells lockdep, and @kind the contention tracepoints. */
#define KSYNC_EXPORT_LOCK_FORM(name, form, acquire, kind) \
	void name##_lock##form##_raw(name##_t *lock); \
	bool name##_trylock##form##_raw(name##_t *lock); \
\
	static __always_inline void name##_take##form(name##_t *lock) \
	{ \
		preempt_disable(); \
		acquire(&lock->dep_map, 0, 0, _RET_IP_); \
		ksync_lock_traced(name##_lock##form##_raw, name##_trylock##form##_raw, lock, \
				  kind); \
	} \
\
	void name##_lock##form(name##_t *lock) \
	{ \
		name##_take##form(lock); \
	} \
\
	void name##_lock##form##_bh(name##_t *lock) \
	{ \
		local_bh_disable(); \
		name##_take##form(lock); \
	} \
\
	unsigned long name##_lock##form##_irqsave(name##_t *lock) \
	{ \
		unsigned long flags; \
\
		local_irq_save(flags); \
		name##_take##form(lock); \
		return flags; \
	} \
\
	EXPORT_SYMBOL_GPL(name##_lock##form); \
	EXPORT_SYMBOL_GPL(name##_lock##form##_bh); \
	EXPORT_SYMBOL_GPL(name##_lock##form##_irqsave); \
	KSYNC_EXPORT_UNLOCK_FORM(name, form)

/* Evaluates @attempt with preemption off, and leaves it off if it took @lock. */
#define ksync_try_as(acquire, lock, attempt) \
	({ \
		bool taken; \
\
		preempt_disable(); \
		taken = (attempt); \
		if (taken) \
			acquire(&(lock)->dep_map, 0, 1, _RET_IP_); \
		else \
			preempt_enable(); \
		taken; \
	})

#define ksync_try(lock, attempt) ksync_try_as(spin_acquire, lock, attempt)

#define KSYNC_EXPORT_TRYLOCK_FORM(name, form, acquire) \
	bool name##_trylock##form(name##_t *lock) \
	{ \
		return ksync_try_as(acquire, lock, name##_trylock##form##_raw(lock)); \
	} \
\
	bool name##_trylock##form##_bh(name##_t *lock) \
	{ \
		local_bh_disable(); \
		if (name##_trylock##form(lock)) \
			return true; \
		local_bh_enable(); \
		return false; \
	} \
\
	bool name##_trylock##form##_irqsave(name##_t *lock, unsigned long *flags) \
	{ \
		local_irq_save(*flags); \
		if (name##_trylock##form(lock)) \
			return true; \
		local_irq_restore(*flags); \
		return false; \
	} \
\
	EXPORT_SYMBOL_GPL(name##_trylock##form); \
	EXPORT_SYMBOL_GPL(name##_trylock##form##_bh); \
	EXPORT_SYMBOL_GPL(name##_trylock##form##_irqsave)

#define KSYNC_EXPORT_LOCK(name) KSYNC_EXPORT_LOCK_FORM(name, , spin_acquire, LCB_F_SPIN)
#define KSYNC_EXPORT_TRYLOCK(name) KSYNC_EXPORT_TRYLOCK_FORM(name, , spin_acquire)

/* @acquire_read tells lockdep whether a reader can be held up by a writer that only waits. */
#define KSYNC_EXPORT_RWLOCK(name, acquire_read) \
	KSYNC_EXPORT_LOCK_FORM(name, , rwlock_acquire, LCB_F_SPIN | LCB_F_WRITE); \
	KSYNC_EXPORT_TRYLOCK_FORM(name, , rwlock_acquire); \
	KSYNC_EXPORT_LOCK_FORM(name, _shared, acquire_read, LCB_F_SPIN | LCB_F_READ); \
	KSYNC_EXPORT_TRYLOCK_FORM(name, _shared, acquire_read)

/* The functions that every RCU variant has. */
#define KSYNC_EXPORT_RCU(name) \
	EXPORT_SYMBOL_GPL(name##_read_lock); \
	EXPORT_SYMBOL_GPL(name##_read_unlock); \
	EXPORT_SYMBOL_GPL(name##_synchronize); \
	EXPORT_SYMBOL_GPL(name##_start_poll); \
	EXPORT_SYMBOL_GPL(name##_poll); \
	EXPORT_SYMBOL_GPL(name##_call); \
	EXPORT_SYMBOL_GPL(name##_retire); \
	EXPORT_SYMBOL_GPL(name##_set_backlog_limit); \
	EXPORT_SYMBOL_GPL(name##_barrier)

#ifdef CONFIG_DEBUG_LOCK_ALLOC
static_assert(sizeof(struct lockdep_map) <= KSYNC_LOCKDEP_WORDS * sizeof(u64));
#endif

#endif
