/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LOCK_EXPORTS_H
#define KSYNC_LOCK_EXPORTS_H

/* Exports a lock: its public functions, and the C++ that those call, with tracepoints around it. */

#include "exports.h"

#include <ksync/detail/module/locks.h>

#ifdef KSYNC_TRACES_CONTENTION
#include <trace/events/lock.h>

#define ksync_is_tracing(flags) ((flags) != KSYNC_UNTRACED && trace_contention_begin_enabled())
#define ksync_trace_wait(wait, lock, flags) \
	({ \
		int error; \
\
		trace_contention_begin(lock, flags); \
		error = (wait); \
		trace_contention_end(lock, error); \
		error; \
	})
#else
#define ksync_is_tracing(flags) false
#define ksync_trace_wait(wait, lock, flags) (wait)
#endif

#define KSYNC_UNTRACED (~0U)

/* clang-format off */

/*
 * @form is empty or _shared, and @flags are the tracepoints'. Tracing has functions of its own, so
 * that the others need no stack frame.
 */
#define KSYNC_EXPORT_STEPS(name, form, flags) \
	int name##_lock##form##_raw(name##_t *lock, enum ksync_wait how); \
\
	/* It tries first, so that only a wait is traced. */ \
	static noinline int name##_lock##form##_tracing(name##_t *lock, enum ksync_wait how) \
	{ \
		if (name##_trylock##form##_raw(lock)) \
			return 0; \
		return ksync_trace_wait(name##_lock##form##_raw(lock, how), lock, flags); \
	} \
	int name##_lock##form##_traced(name##_t *lock, enum ksync_wait how) \
	{ \
		if (ksync_is_tracing(flags)) \
			return name##_lock##form##_tracing(lock, how); \
		return name##_lock##form##_raw(lock, how); \
	} \
	EXPORT_SYMBOL_GPL(name##_lock##form##_traced); \
	EXPORT_SYMBOL_GPL(name##_trylock##form##_raw); \
	EXPORT_SYMBOL_GPL(name##_unlock##form##_raw); \
\
	KSYNC_IF_INLINED(name, form, \
		int name##_resume##form##_raw(name##_t *lock, enum ksync_wait how, u32 attempt); \
\
		static noinline int name##_lock##form##_tracing_wait(name##_t *lock, enum ksync_wait how, \
								     u32 attempt) \
		{ \
			return ksync_trace_wait(name##_resume##form##_raw(lock, how, attempt), lock, flags); \
		} \
		int name##_lock##form##_contended(name##_t *lock, enum ksync_wait how, u32 attempt) \
		{ \
			if (__is_defined(KSYNC_MAY_BE_UNTRIED_##name##form) && attempt == KSYNC_UNTRIED) \
				return name##_lock##form##_traced(lock, how); \
			if (ksync_is_tracing(flags)) \
				return name##_lock##form##_tracing_wait(lock, how, attempt); \
			return name##_resume##form##_raw(lock, how, attempt); \
		} \
		EXPORT_SYMBOL_GPL(name##_lock##form##_contended);)

/* One for each way to wait. @side is 0 for a lock without readers. An rt_mutex traces itself. */
#define KSYNC_FLAGS_SPINS(side) (LCB_F_SPIN | (side))
#define KSYNC_FLAGS_MAY_FAIL KSYNC_FLAGS_SPINS
#define KSYNC_FLAGS_SLEEPS(side) ((side) ?: LCB_F_MUTEX)
#define KSYNC_FLAGS_INHERITS(side) KSYNC_UNTRACED

/* And one for each kind of readers. */
#define KSYNC_EXPORT_NO_READERS(name, flags) KSYNC_EXPORT_STEPS(name, , flags(0))
#define KSYNC_EXPORT_READERS(name, flags) \
	KSYNC_EXPORT_STEPS(name, , flags(LCB_F_WRITE)) \
	KSYNC_EXPORT_STEPS(name, _shared, flags(LCB_F_READ))
#define KSYNC_EXPORT_IRQ_READERS KSYNC_EXPORT_READERS

#define KSYNC_EXPORT_LOCK(name, waiter, readers) \
	KSYNC_DEFINE_LOCK_FUNCTIONS(name, waiter, readers, ) \
	KSYNC_EXPORT_##readers(name, KSYNC_FLAGS_##waiter) \
	EXPORT_SYMBOL_GPL(name##_is_locked);

/* For KSYNC_C_LOCKS. Kbuild defines KSYNC_IN_MODULE_ as 1 for this module, and 0 for the others. */
#define KSYNC_EXPORT_C_LOCK(name, waiter, readers, Class, symbol, module, storage) \
	KSYNC_IF(KSYNC_IN_MODULE_##module, KSYNC_IF_BUILT(waiter, symbol, KSYNC_EXPORT_LOCK)) \
	(name, waiter, readers)

/* clang-format on */

#endif
