/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_DETAIL_MODULE_LOCK_STEPS_H
#define KSYNC_DETAIL_MODULE_LOCK_STEPS_H

/*
 * How a module's C takes and releases each lock, without the context and lockdep.
 *
 * A form of a lock that has KSYNC_INLINES_ here runs its fast path inline. The attempt returns 0
 * if it has the lock, or else what the slow path in kernel/lib/c_access.hpp needs to know.
 * Any other form calls the C++ class.
 */

#include <linux/cpumask.h>
#include <linux/jump_label.h>

#include <ksync/detail/fast_path/mutex.h>
#include <ksync/detail/fast_path/qrwlock.h>
#include <ksync/detail/fast_path/qspinlock.h>
#include <ksync/detail/fast_path/sequence.h>
#include <ksync/detail/fast_path/shared_mutex.h>
#include <ksync/detail/fast_path/ticket.h>

/*
 * CONFIG_KSYNC_DEBUG_LOCKS needs every step to go through the class. A module that was built
 * without ksync's configuration learns of it from a static key.
 */
DECLARE_STATIC_KEY_FALSE(ksync_debugs_locks);

#ifndef __CHECKER__
#if __has_include(<ksync/config.h>)
#include <ksync/config.h>
#endif
#endif

#ifdef KSYNC_CONFIG_DEBUG_LOCKS
#define ksync_locks_are_checked() KSYNC_CONFIG_DEBUG_LOCKS
#else
#define ksync_locks_are_checked() static_branch_unlikely(&ksync_debugs_locks)
#endif

/*
 * An attempt that has not changed the lock, and may have met no contention. Only a form that has
 * KSYNC_MAY_BE_UNTRIED_ returns it, so a spinlock's handoff pays nothing for the test.
 */
#define KSYNC_UNTRIED (~0U)

#define KSYNC_INLINES_ksync_ticket 1

static __always_inline u32 __ksync_ticket_attempt(ksync_ticket_t *lock)
{
	const u16 ticket = ksync_draw_ticket(&lock->word);

	return likely(!ksync_turns_before(&lock->word, ticket)) ? 0 : ticket + 1;
}

static __always_inline void __ksync_ticket_release(ksync_ticket_t *lock)
{
	ksync_end_turn(&lock->word);
}

#define KSYNC_INLINES_ksync_qspinlock 1
#define KSYNC_INLINES_ksync_stealing_qspinlock 1
#define KSYNC_INLINES_ksync_shuffle_qspinlock 1

#define KSYNC_DEFINE_QUEUED_STEPS(name) \
	static __always_inline u32 __##name##_attempt(name##_t *lock) \
	{ \
		return !ksync_take_uncontended(&lock->word); \
	} \
	static __always_inline void __##name##_release(name##_t *lock) \
	{ \
		ksync_clear_locked_byte(&lock->word); \
	}

KSYNC_DEFINE_QUEUED_STEPS(ksync_qspinlock)
KSYNC_DEFINE_QUEUED_STEPS(ksync_stealing_qspinlock)
KSYNC_DEFINE_QUEUED_STEPS(ksync_shuffle_qspinlock)

#define KSYNC_INLINES_ksync_qrwlock 1
#define KSYNC_INLINES_ksync_qrwlock_shared 1

static __always_inline u32 __ksync_qrwlock_attempt(ksync_qrwlock_t *lock)
{
	return !ksync_qrw_add_writer((u32 *)&lock->word, 0);
}

static __always_inline void __ksync_qrwlock_release(ksync_qrwlock_t *lock)
{
	ksync_qrw_remove_writer((u32 *)&lock->word);
}

static __always_inline u32 __ksync_qrwlock_attempt_shared(ksync_qrwlock_t *lock)
{
	return !ksync_qrw_add_reader((u32 *)&lock->word);
}

static __always_inline void __ksync_qrwlock_release_shared(ksync_qrwlock_t *lock)
{
	ksync_qrw_remove_reader((u32 *)&lock->word);
}

#define KSYNC_INLINES_ksync_seqlock 1

static __always_inline u32 __ksync_seqlock_attempt(ksync_seqlock_t *lock)
{
	const u64 seen = ksync_sequence_now(&lock->word);

	return unlikely(seen & 1) || unlikely(!ksync_sequence_try_begin_write(&lock->word, seen));
}

static __always_inline void __ksync_seqlock_release(ksync_seqlock_t *lock)
{
	ksync_sequence_end_write(&lock->word);
}

#define KSYNC_INLINES_ksync_mutex 1

static __always_inline u32 __ksync_mutex_attempt(ksync_mutex_t *lock)
{
	return ksync_attempt_mutex((struct ksync_mutex_bytes *)&lock->word);
}

static __always_inline void __ksync_mutex_release(ksync_mutex_t *lock)
{
	ksync_mutex_let_go((struct ksync_mutex_bytes *)&lock->word);
}

#define KSYNC_INLINES_ksync_shared_mutex 1
#define KSYNC_MAY_BE_UNTRIED_ksync_shared_mutex 1

void ksync_rw_wake(const u64 *word, u64 parked);

static __always_inline u32 __ksync_shared_mutex_attempt(ksync_shared_mutex_t *lock)
{
	return likely(ksync_rw_try_write(&lock->word)) ? 0 : KSYNC_UNTRIED;
}

static __always_inline void __ksync_shared_mutex_release(ksync_shared_mutex_t *lock)
{
	const u64 parked = ksync_rw_end_write(&lock->word);

	if (unlikely(parked))
		ksync_rw_wake(&lock->word, parked);
}

#define KSYNC_INLINES_ksync_shared_mutex_shared 1
#define KSYNC_MAY_BE_UNTRIED_ksync_shared_mutex_shared 1

/* What a reader sees of the table of visible readers. */
extern struct ksync_cpu_rows {
	u32 in_use;
	struct {
		uintptr_t columns[KSYNC_CPU_COLUMNS];
	} __aligned(64) rows[KSYNC_CPU_ROWS];
} ksync_visible_readers;

static __always_inline uintptr_t *ksync_slot_of_cpu(u32 cpu, uintptr_t lock)
{
	return &ksync_visible_readers.rows[cpu].columns[KSYNC_CPU_COLUMN(KSYNC_SCATTER(lock))];
}

void ksync_shared_mutex_unlock_shared_raw(ksync_shared_mutex_t *lock);
bool ksync_rw_finish_exit(u64 *word, u64 left);

static __always_inline u32 __ksync_shared_mutex_attempt_shared(ksync_shared_mutex_t *lock)
{
	const u64 seen = smp_load_acquire(&lock->word); /* as in shared_state::try_read() */
	const uintptr_t key = (uintptr_t)&lock->word;
	u32 cpu;

	if (!ksync_rw_admits_to_table(seen)) {
		if (unlikely((seen & KSYNC_RW_CLOSED) || ksync_rw_completes_streak(seen)))
			return KSYNC_UNTRIED;
		if (unlikely(ksync_rw_count_in(&lock->word) & KSYNC_RW_CLOSED))
			return KSYNC_RW_WAS_COUNTED;
		return 0;
	}
	cpu = raw_smp_processor_id();
	if (unlikely(cpu >= READ_ONCE(ksync_visible_readers.in_use) ||
		     !ksync_take_cpu_slot(ksync_slot_of_cpu(cpu, key), key)))
		return KSYNC_UNTRIED;
	/* Pairs with the end of a write. */
	return likely(ksync_rw_admits_to_table(smp_load_acquire(&lock->word))) ? 0 : cpu + 1;
}

static __always_inline void __ksync_shared_mutex_release_shared(ksync_shared_mutex_t *lock)
{
	const u64 seen = smp_load_acquire(&lock->word); /* as in shared_state::end_read() */
	const uintptr_t key = (uintptr_t)&lock->word;

	if (seen & KSYNC_RW_SPREAD) {
		const u32 cpu = (u32)raw_smp_processor_id() % KSYNC_CPU_ROWS;

		if (likely(ksync_vacate_cpu_slot(ksync_slot_of_cpu(cpu, key), key)))
			return;
	} else if (likely(!(seen & KSYNC_RW_WRITER_PARKED))) {
		const u64 left = ksync_rw_count_out(&lock->word);

		if (ksync_rw_has_left(left) || ksync_rw_finish_exit(&lock->word, left))
			return;
	}
	ksync_shared_mutex_unlock_shared_raw(lock);
}

/* Expands to its other arguments if that form is inlined. */
#define KSYNC_IF_INLINED(name, form, ...) \
	KSYNC_IF(__is_defined(KSYNC_INLINES_##name##form), KSYNC_KEEP)(__VA_ARGS__)

/* Taking returns 0 or an error. The first two of these fire the contention tracepoints. */
/* clang-format off */
#define KSYNC_DEFINE_STEPS(name, form) \
	int name##_lock##form##_contended(name##_t *lock, enum ksync_wait how, u32 attempt); \
	int name##_lock##form##_traced(name##_t *lock, enum ksync_wait how); \
	bool name##_trylock##form##_raw(name##_t *lock); \
	void name##_unlock##form##_raw(name##_t *lock); \
\
	static __always_inline int __##name##_take##form(name##_t *lock, enum ksync_wait how) \
	{ \
		KSYNC_IF_INLINED(name, form, if (!ksync_locks_are_checked()) { \
			const u32 attempt = __##name##_attempt##form(lock); \
\
			return likely(!attempt) ? 0 : name##_lock##form##_contended(lock, how, attempt); \
		}) \
		return name##_lock##form##_traced(lock, how); \
	} \
\
	static __always_inline void __##name##_give##form(name##_t *lock) \
	{ \
		KSYNC_IF_INLINED(name, form, if (!ksync_locks_are_checked()) { \
			__##name##_release##form(lock); \
			return; \
		}) \
		name##_unlock##form##_raw(lock); \
	}
/* clang-format on */

#endif
