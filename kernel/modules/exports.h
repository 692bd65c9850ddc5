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

/* Exports @attempt, which returns @success if it took the lock, and its masking forms. */
#define KSYNC_EXPORT_ATTEMPT(name, type, attempt, success) \
	type attempt##_bh(name##_t *lock) \
	{ \
		type result; \
\
		local_bh_disable(); \
		result = attempt(lock); \
		if (result == (success)) \
			return success; \
		local_bh_enable(); \
		return result; \
	} \
\
	type attempt##_irqsave(name##_t *lock, unsigned long *flags) \
	{ \
		type result; \
\
		local_irq_save(*flags); \
		result = attempt(lock); \
		if (result == (success)) \
			return success; \
		local_irq_restore(*flags); \
		return result; \
	} \
\
	EXPORT_SYMBOL_GPL(attempt); \
	EXPORT_SYMBOL_GPL(attempt##_bh); \
	EXPORT_SYMBOL_GPL(attempt##_irqsave)

#define KSYNC_EXPORT_TRYLOCK_FORM(name, form, acquire) \
	bool name##_trylock##form(name##_t *lock) \
	{ \
		return ksync_try_as(acquire, lock, name##_trylock##form##_raw(lock)); \
	} \
	KSYNC_EXPORT_ATTEMPT(name, bool, name##_trylock##form, true)

/* One for each way to wait. @side is 0 for a lock without readers, or LCB_F_READ or LCB_F_WRITE. */
#define KSYNC_EXPORT_SPINS(name, form, acquire, side) \
	KSYNC_EXPORT_LOCK_FORM(name, form, acquire, LCB_F_SPIN | (side)); \
	KSYNC_EXPORT_TRYLOCK_FORM(name, form, acquire)

#define KSYNC_EXPORT_MAY_FAIL(name, form, acquire, side) \
	int name##_lock##form##_raw(name##_t *lock); \
	bool name##_trylock##form##_raw(name##_t *lock); \
\
	static __always_inline int name##_take##form(name##_t *lock) \
	{ \
		int error = 0; \
\
		ksync_trace_wait(error = name##_lock##form##_raw(lock), \
				 name##_trylock##form##_raw, lock, LCB_F_SPIN | (side), error); \
		return error; \
	} \
\
	int name##_lock##form(name##_t *lock) \
	{ \
		int error; \
\
		ksync_try_as(acquire, lock, !(error = name##_take##form(lock))); \
		return error; \
	} \
\
	KSYNC_EXPORT_ATTEMPT(name, int, name##_lock##form, 0); \
	KSYNC_EXPORT_UNLOCK_FORM(name, form); \
	KSYNC_EXPORT_TRYLOCK_FORM(name, form, acquire)

#ifdef CONFIG_DEBUG_LOCK_ALLOC
/* The initializers serve every lock and say "spins". A class takes its type from its first use. */
static inline struct lockdep_map *ksync_as_sleeping(struct lockdep_map *map)
{
	if (READ_ONCE(map->wait_type_inner) != LD_WAIT_SLEEP)
		WRITE_ONCE(map->wait_type_inner, LD_WAIT_SLEEP);
	return map;
}
#endif

#define KSYNC_EXPORT_SLEEPING_FORM(take, name, form, acquire, kind) \
	void name##_lock##form##_raw(name##_t *lock); \
	bool name##_trylock##form##_raw(name##_t *lock); \
	void name##_unlock##form##_raw(name##_t *lock); \
\
	void name##_lock##form(name##_t *lock) \
	{ \
		might_sleep(); \
		acquire(ksync_as_sleeping(&lock->dep_map), 0, 0, _RET_IP_); \
		take(name##_lock##form##_raw, name##_trylock##form##_raw, lock, kind); \
	} \
\
	bool name##_trylock##form(name##_t *lock) \
	{ \
		if (!name##_trylock##form##_raw(lock)) \
			return false; \
		acquire(ksync_as_sleeping(&lock->dep_map), 0, 1, _RET_IP_); \
		return true; \
	} \
\
	void name##_unlock##form(name##_t *lock) \
	{ \
		lock_release(&lock->dep_map, _RET_IP_); \
		name##_unlock##form##_raw(lock); \
	} \
\
	EXPORT_SYMBOL_GPL(name##_lock##form); \
	EXPORT_SYMBOL_GPL(name##_trylock##form); \
	EXPORT_SYMBOL_GPL(name##_unlock##form)

#define KSYNC_EXPORT_SLEEPS(name, form, acquire, side) \
	KSYNC_EXPORT_SLEEPING_FORM(ksync_lock_traced, name, form, acquire, (side) ?: LCB_F_MUTEX)

/* Its rt_mutex fires the tracepoints. */
#define KSYNC_EXPORT_INHERITS(name, form, acquire, side) \
	KSYNC_EXPORT_SLEEPING_FORM(ksync_lock_untraced, name, form, acquire, 0)

/* Not rwlock_acquire_read(), which describes whichever rwlock_t this kernel has. */
#define ksync_acquire_irq_read(map, subclass, try, ip) \
	lock_acquire(map, subclass, try, in_interrupt() ? 2 : 1, 1, NULL, ip)

/*
 * And one for each kind of readers. To lockdep all exclusive acquisitions are alike, but it must
 * know whether a writer that only waits stops every new reader, as an rwsem's does.
 */
#define KSYNC_EXPORT_NO_READERS(export, name) export(name, , spin_acquire, 0);
#define KSYNC_EXPORT_READERS(export, name) \
	export(name, , spin_acquire, LCB_F_WRITE); \
	export(name, _shared, rwsem_acquire_read, LCB_F_READ);
#define KSYNC_EXPORT_IRQ_READERS(export, name) \
	export(name, , spin_acquire, LCB_F_WRITE); \
	export(name, _shared, ksync_acquire_irq_read, LCB_F_READ);

/* For KSYNC_C_LOCKS. Kbuild defines KSYNC_IN_MODULE_ as 1 for this module, and 0 for the others. */
#define KSYNC_EXPORT_C_LOCK(name, waiter, readers, Class, symbol, module, storage) \
	KSYNC_IF(KSYNC_IN_MODULE_##module, KSYNC_IF_BUILT(waiter, symbol, KSYNC_EXPORT_##readers)) \
	(KSYNC_EXPORT_##waiter, name)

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
