// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Each C lock's guards, _nested forms and assertions. */

#include <ksync/config.h>
#include <tools/torture/idiom.h>

#ifdef DEFINE_LOCK_GUARD_1
#define IF_GUARDS(...) __VA_ARGS__
#else
#define IF_GUARDS(...)
#endif

#ifdef DEFINE_LOCK_GUARD_1_COND
#define IF_CONDITIONAL_GUARDS(...) __VA_ARGS__
#else
#define IF_CONDITIONAL_GUARDS(...)
#endif

/* The first is contended. The second is of its class, and only a writer of the first takes it. */
enum {
	OUTER,
	INNER
};

static unsigned long writes;

static void linger(void)
{
	int spins;

	for (spins = 0; spins < 64; spins++)
		barrier();
}

/* What a holder does. @context_holds is what the form promises of its context. */
static __maybe_unused noinline const char *hold(bool is_locked, bool context_holds, bool is_writer)
{
	const unsigned long expected = READ_ONCE(writes) + is_writer;

	if (is_writer)
		WRITE_ONCE(writes, expected);
	linger();
	if (READ_ONCE(writes) != expected)
		return "another holder wrote beside this one";
	if (!is_locked)
		return "is_locked() is false during a hold";
	return context_holds ? NULL : "a hold runs in the wrong context";
}

#define IS_WRITER true
#define IS_WRITER_shared false

/* clang-format off */
#define HOLD(name, form, which, context_holds) \
	({ \
		lockdep_assert_held(&name##_locks[which]); \
		hold(name##_is_locked(&name##_locks[which]), context_holds, IS_WRITER##form); \
	})

#define GUARDED(name, form, class, context_holds) \
	IF_GUARDS(if (!choice--) { \
		guard(class)(&name##_locks[OUTER]); \
\
		return HOLD(name, form, OUTER, context_holds); \
	})

#define TRIED(name, form, class, context_holds) \
	IF_CONDITIONAL_GUARDS(if (!choice--) { \
		scoped_guard(class, &name##_locks[OUTER]) \
			fault = HOLD(name, form, OUTER, context_holds); \
		return fault; \
	})

/* @take_outer and @take say whether they have their lock. */
#define NESTED(name, form, take_outer, take, give, context_holds) \
	if (!choice--) { \
		name##_t *outer = &name##_locks[OUTER], *inner = &name##_locks[INNER]; \
\
		if (!(take_outer)) \
			return NULL; \
		if (name##_is_locked(inner)) \
			fault = "is_locked() is true of a free lock"; \
		if (take) { \
			fault = HOLD(name, form, INNER, context_holds) ?: fault; \
			give; \
		} else { \
			fault = "a free lock was refused"; \
		} \
		name##_unlock(outer); \
		return fault; \
	}

#define NESTED_IN_WAIT(name, ...) NESTED_AS(name, (name##_lock(outer), true), __VA_ARGS__)
#define NESTED_AS(name, take_outer, form, ...) NESTED(name, form, take_outer, __VA_ARGS__)

#ifdef KSYNC_FOR_SPARSE
/* The headers hide those steps from sparse. */
#define THROUGH_THE_CLASS(name, form)
#else
/* The class's steps, as under CONFIG_KSYNC_DEBUG_LOCKS, which must pair with the inline ones. */
#define THROUGH_THE_CLASS(name, form) \
	if (!choice--) { \
		name##_t *lock = &name##_locks[OUTER]; \
\
		preempt_disable(); \
		if (((random & 64) && name##_trylock##form##_raw(lock)) || \
		    !(random & 128 ? name##_lock##form##_traced(lock, KSYNC_WAIT_UNINTERRUPTIBLY) \
				   : __##name##_take##form(lock, KSYNC_WAIT_UNINTERRUPTIBLY))) { \
			fault = hold(name##_is_locked(lock), !preemptible(), IS_WRITER##form); \
			name##_unlock##form##_raw(lock); \
		} else { \
			fault = "a lock that cannot fail did"; \
		} \
		preempt_enable(); \
		return fault; \
	}
#endif

/* Each way to wait lists its forms. Each form takes one from @choice, and runs if that was 0. */
#define UNTRIED_SPIN_FORMS(name, form) \
	THROUGH_THE_CLASS(name, form) \
	GUARDED(name, form, name##form, !preemptible()) \
	GUARDED(name, form, name##form##_bh, softirq_count()) \
	GUARDED(name, form, name##form##_irqsave, irqs_disabled()) \
	NESTED_IN_WAIT(name, form, (name##_lock##form##_nested(inner, 1), true), \
		       name##_unlock##form(inner), !preemptible()) \
	NESTED_IN_WAIT(name, form, (flags = name##_lock##form##_irqsave_nested(inner, 1), true), \
		       name##_unlock##form##_irqrestore(inner, flags), irqs_disabled())

#define FORMS_SPINS(name, form) \
	UNTRIED_SPIN_FORMS(name, form) \
	TRIED(name, form, name##form##_try, !preemptible())

#define FORMS_MAY_FAIL(name, form) \
	NESTED(name, form, !name##_lock(outer), !name##_lock##form##_nested(inner, 1), \
	       name##_unlock##form(inner), !preemptible())

#define FORMS_SLEEPS(name, form) \
	GUARDED(name, form, name##form, !in_atomic()) \
	TRIED(name, form, name##form##_try, !in_atomic()) \
	TRIED(name, form, name##form##_intr, !in_atomic()) \
	NESTED_IN_WAIT(name, form, (name##_lock##form##_nested(inner, 1), true), \
		       name##_unlock##form(inner), !in_atomic()) \
	NESTED_IN_WAIT(name, form, !name##_lock##form##_interruptible_nested(inner, 1), \
		       name##_unlock##form(inner), !in_atomic()) \
	NESTED_IN_WAIT(name, form, !name##_lock##form##_killable_nested(inner, 1), \
		       name##_unlock##form(inner), !in_atomic())

#define FORMS_INHERITS FORMS_SLEEPS

#define DEFINE_LOCK_IDIOM(name, ...) \
	static name##_t name##_locks[2]; \
\
	static bool name##_idiom_begin(void) \
	{ \
		int which; \
\
		for (which = OUTER; which <= INNER; which++) \
			ksync_lock_init(&name##_locks[which]); \
		return true; \
	} \
\
	static const char *name##_idiom_step(u32 random) \
	{ \
		unsigned long flags __maybe_unused; \
		const char *fault = NULL; \
		u32 choice = random % 64; \
\
		for (;;) { \
			__VA_ARGS__ \
		} \
	} \
\
	const struct ksync_idiom name##_idiom = { name##_idiom_begin, name##_idiom_step, end_nothing };

#define DEFINE_TABLE_IDIOM(name, waiter, readers) \
	DEFINE_LOCK_IDIOM(name, KSYNC_FORMS_##readers(FORMS_##waiter, name))
#define DEFINE_IDIOM_IF_BUILT(name, waiter, readers, Class, symbol, ...) \
	KSYNC_IF_BUILT(waiter, symbol, DEFINE_TABLE_IDIOM)(name, waiter, readers)

static __maybe_unused void end_nothing(void)
{
}

KSYNC_C_LOCKS(DEFINE_IDIOM_IF_BUILT)

#if KSYNC_CONFIG_SEQLOCK
DEFINE_LOCK_IDIOM(ksync_seqlock, UNTRIED_SPIN_FORMS(ksync_seqlock, ))
#endif
/* clang-format on */
