/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_DETAIL_FAST_PATH_TASK_READER_H
#define KSYNC_DETAIL_FAST_PATH_TASK_READER_H

/* The read side of the kernel's rcu_memb, whose design is in <ksync/rcu/detail/task_slots.hpp>. */

#include <ksync/detail/fast_path/bilingual.h>

#ifdef __cplusplus
#include <ksync/detail/reader_epoch.hpp>
#define KSYNC_READER_EPOCH reader_epoch()
#else
extern u64 ksync_reader_epoch;
#define KSYNC_READER_EPOCH ksync_reader_epoch
#endif

#define KSYNC_SLOTS_PER_ROW KSYNC_THRESHOLD(32U)
#define KSYNC_SLOT_TAKEN 1U

KSYNC_BILINGUAL_BEGIN

struct ksync_task_slot {
	/* The task that took it last. Until that frees it, plus KSYNC_SLOT_TAKEN. */
	KSYNC_ATOMIC(uintptr_t) task;
	/* The epoch at which it entered, plus the number of sections that have nested since. */
	KSYNC_ATOMIC(u64) state;
};

struct ksync_task_row {
	struct ksync_task_slot entries[KSYNC_SLOTS_PER_ROW];
	/* The home slot of the task that last entered on this CPU. Never NULL. */
	KSYNC_ATOMIC(struct ksync_task_slot *) recent;
};

KSYNC_DECLARE_PER_CPU(struct ksync_task_row, task_rows);

KSYNC_SLOW_PATH void ksync_enter_slowly(struct ksync_task_slot *recent, uintptr_t task);
KSYNC_SLOW_PATH void ksync_leave_slowly(struct ksync_task_slot *recent, uintptr_t task);

/* The caller has just taken @slot. */
KSYNC_FAST_PATH void ksync_note_epoch(struct ksync_task_slot *slot)
{
	/* Pairs with the heavy fence: a grace period sees the slot taken, or we see its epoch. */
	KSYNC_LIGHT_FENCE();
	/*
	 * Acquire pairs with wait_for_readers(): an epoch shows the updates before it.
	 * Release pairs with its loads, which may see this in place of the slot's last exit.
	 */
	KSYNC_STORE(slot->state, KSYNC_LOAD(KSYNC_READER_EPOCH, acquire), release);
}

/* Only its own CPU takes a slot of a row, with preemption off. */
KSYNC_FAST_PATH void ksync_take_slot(struct ksync_task_slot *slot, uintptr_t task)
{
	KSYNC_STORE(slot->task, task + KSYNC_SLOT_TAKEN, relaxed);
	ksync_note_epoch(slot);
}

KSYNC_FAST_PATH void ksync_free_slot(struct ksync_task_slot *slot, uintptr_t task)
{
	/* Release pairs with grace periods, and with the next owner: our reads end here. */
	KSYNC_STORE(slot->task, task, release);
}

KSYNC_FAST_PATH bool ksync_is_at_current_epoch(const struct ksync_task_slot *slot)
{
	return KSYNC_EQUALS(slot->state, KSYNC_LOAD(KSYNC_READER_EPOCH, relaxed), relaxed);
}

KSYNC_FAST_PATH void ksync_task_enter(void)
{
	const uintptr_t task = KSYNC_TASK_KEY();
	struct ksync_task_slot *recent;

	KSYNC_DISABLE_PREEMPTION();
	recent = KSYNC_LOAD_THIS_CPU(task_rows, recent);
	/* This task has freed it. An interrupt that comes after the check leaves it free, too. */
	if (KSYNC_UNLIKELY(!KSYNC_EQUALS(recent->task, task, relaxed)))
		ksync_enter_slowly(recent, task);
	else
		ksync_take_slot(recent, task);
	KSYNC_ENABLE_PREEMPTION();
}

/* Preemption may stay on: a slot is the task's own wherever that runs. */
KSYNC_FAST_PATH void ksync_task_leave(void)
{
	const uintptr_t task = KSYNC_TASK_KEY();
	struct ksync_task_slot *recent = KSYNC_LOAD_THIS_CPU(task_rows, recent);

	/* With the current epoch and nothing nested, it is no older than any other of ours. */
	if (KSYNC_UNLIKELY(!KSYNC_EQUALS(recent->task, task + KSYNC_SLOT_TAKEN, relaxed)) ||
	    KSYNC_UNLIKELY(!ksync_is_at_current_epoch(recent)))
		ksync_leave_slowly(recent, task);
	else
		ksync_free_slot(recent, task);
}

KSYNC_BILINGUAL_END

#endif
