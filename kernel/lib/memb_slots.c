// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The slots of rcu_memb's readers. Part of ksync_core.ko.
 *
 * A module cannot add a field to task_struct, so a reading task borrows a slot of its CPU and
 * stays there, preemptible, until it leaves. Interrupts share one more slot, and read with
 * preemption off. A task that finds every slot taken reads under Linux's own RCU instead.
 */

#include <linux/cpumask.h>
#include <linux/export.h>
#include <linux/percpu.h>
#include <linux/rcupdate.h>
#include <linux/sched.h>

#include <ksync/detail/memb_read_side.h>

#define SLOTS 16

struct slot {
	struct ksync_memb_slot reader;
	struct task_struct *owner;
	unsigned int depth;
};

struct slots {
	/* The first is the shared one. */
	struct slot slot[SLOTS];
	/* Never less than the number that tasks own. It spares most readers the search. */
	unsigned int owned;
};

static DEFINE_PER_CPU_ALIGNED(struct slots, slots);

static struct slot *slot_owned_by(struct slot *shared, const struct task_struct *owner)
{
	struct slot *slot;

	for (slot = shared + 1; slot < shared + SLOTS; slot++) {
		if (READ_ONCE(slot->owner) == owner)
			return slot;
	}
	return NULL;
}

/* What a reader without a slot writes to. Grace periods never read it. */
static struct slot no_slot;
static atomic_t slotless_readers;

/* On PREEMPT_RT a softirq is a task's, which may take a sleeping lock inside. */
static bool is_preemptible_context(void)
{
	return IS_ENABLED(CONFIG_PREEMPT_RT) ? !in_hardirq() && !in_nmi() : in_task();
}

static noinline struct ksync_memb_slot *enter_without_slot(void)
{
	rcu_read_lock();
	atomic_inc(&slotless_readers);
	smp_mb__after_atomic(); /* pairs with the updater's fence before it reads the count */
	return &no_slot.reader;
}

bool ksync_memb_has_slotless_readers(void)
{
	return atomic_read_acquire(&slotless_readers); /* pairs with ksync_memb_leave_slot() */
}
EXPORT_SYMBOL_GPL(ksync_memb_has_slotless_readers);

struct ksync_memb_slot *ksync_memb_enter_slot(void)
{
	struct slot *shared, *slot = NULL;

	preempt_disable();
	shared = this_cpu_ptr(&slots)->slot;
	if (is_preemptible_context() && !shared->depth) {
		if (likely(!__this_cpu_read(slots.owned)))
			slot = shared + 1;
		else
			slot = slot_owned_by(shared, current) ?: slot_owned_by(shared, NULL);
		if (unlikely(!slot)) {
			preempt_enable();
			return enter_without_slot();
		}
	}
	if (!slot) {
		/* An interrupt in the middle of this leaves the depth as it found it. */
		WRITE_ONCE(shared->depth, shared->depth + 1);
		WRITE_ONCE(shared->reader.thread, current->pid);
		return &shared->reader;
	}
	if (!slot->depth++) {
		__this_cpu_inc(slots.owned);
		WRITE_ONCE(slot->owner, current);
		WRITE_ONCE(slot->reader.thread, current->pid);
		migrate_disable();
	}
	preempt_enable();
	return &slot->reader;
}
EXPORT_SYMBOL_GPL(ksync_memb_enter_slot);

/*
 * CPU hotplug moves a task off a dying CPU only when it enters the scheduler, and skips a reader,
 * which has migration disabled. As the CPU's only task, a busy one might never enter it again.
 */
static noinline void leave_dying_cpu(void)
{
	preempt_disable();
	/* In newer kernels set_tsk_need_resched() has a tracepoint that modules may lack. */
	set_thread_flag(TIF_NEED_RESCHED);
	set_preempt_need_resched();
	preempt_enable();
}

void ksync_memb_leave_slot(struct ksync_memb_slot *reader)
{
	struct slot *slot = container_of(reader, struct slot, reader);

	if (unlikely(slot == &no_slot)) {
		atomic_dec_return_release(&slotless_readers); /* pairs with the acquire above */
		rcu_read_unlock();
		return;
	}
	WRITE_ONCE(slot->depth, slot->depth - 1);
	if (!slot->owner) {
		preempt_enable();
	} else if (!slot->depth) {
		barrier(); /* the next owner is on this CPU, and must find the slot idle */
		WRITE_ONCE(slot->owner, NULL);
		barrier(); /* a task that preempts us and finds no slot owned takes this one */
		this_cpu_dec(slots.owned);
		migrate_enable();
		if (unlikely(!cpu_active(raw_smp_processor_id())))
			leave_dying_cpu();
	}
}
EXPORT_SYMBOL_GPL(ksync_memb_leave_slot);

struct ksync_memb_slot *ksync_memb_own_slot(void)
{
	struct slot *shared, *slot;

	preempt_disable();
	shared = this_cpu_ptr(&slots)->slot;
	slot = shared->depth ? shared : slot_owned_by(shared, current);
	preempt_enable();
	return slot ? &slot->reader : NULL;
}
EXPORT_SYMBOL_GPL(ksync_memb_own_slot);

struct ksync_memb_slot *ksync_memb_entered_slot(void)
{
	return ksync_memb_own_slot() ?: &no_slot.reader;
}
EXPORT_SYMBOL_GPL(ksync_memb_entered_slot);

/* Walks every possible CPU, so that hotplug needs no care. */
struct ksync_memb_slot *ksync_memb_next_slot(uint32_t *cursor)
{
	unsigned int cpu = *cursor / SLOTS, index = *cursor % SLOTS;

	if (index == 0)
		cpu = cpumask_next((int)cpu - 1, cpu_possible_mask);
	if (cpu >= nr_cpu_ids)
		return NULL;
	*cursor = cpu * SLOTS + index + 1;
	return &per_cpu_ptr(&slots, cpu)->slot[index].reader;
}
EXPORT_SYMBOL_GPL(ksync_memb_next_slot);
