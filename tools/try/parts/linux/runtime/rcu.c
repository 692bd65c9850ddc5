// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* RCU. Each callback has a task to itself, so it may run at any time after its grace period. */
#include "runtime.h"

#if defined(CONFIG_PREEMPT_RCU) || !defined(KSYNC_LINUX_TREE)
void __rcu_read_lock(void)
{
	ksync_linux_add_rcu_nesting(1);
}

void __rcu_read_unlock(void)
{
	if (ksync_linux_add_rcu_nesting(-1) <= 0)
		ksync_linux_fail(
			"rcu_read_unlock() is called outside a read-side critical section");
}
#endif

void synchronize_rcu(void)
{
	might_sleep();
	ksync_linux_synchronize_rcu();
}

void synchronize_rcu_expedited(void)
{
	synchronize_rcu();
}

/* By the CPU that runs them, so that two callbacks share no word. */
static struct {
	int queued;
	int ended;
} rcu_callbacks[KSYNC_LINUX_CPUS];

struct ksync_callback {
	void (*function)(struct rcu_head *);
	struct rcu_head *head;
};

static void ksync_run_callback(void *record)
{
	const struct ksync_callback *callback = record;

	ksync_linux_synchronize_rcu();
	__preempt_count_add(SOFTIRQ_OFFSET);
	callback->function(callback->head);
	__preempt_count_sub(SOFTIRQ_OFFSET);
	free(record);
	/* Pairs with rcu_barrier(). */
	KSYNC_CHANGE(ADD, &rcu_callbacks[ksync_linux_cpu()].ended, 1, __ATOMIC_RELEASE,
		     KSYNC_LINUX_FIXED);
}

static void ksync_queue_callback(void (*function)(struct rcu_head *), struct rcu_head *head)
{
	struct ksync_callback *callback = kmalloc(sizeof(*callback), GFP_ATOMIC);
	unsigned int cpu;

	callback->function = function;
	callback->head = head;
	cpu = ksync_linux_spawn(ksync_run_callback, callback);
	KSYNC_CHANGE(ADD, &rcu_callbacks[cpu].queued, 1, __ATOMIC_RELAXED, KSYNC_LINUX_FIXED);
}

/* It writes to the head, as Linux does, so that a head that is queued twice shows as a race. */
void call_rcu(struct rcu_head *head, void (*function)(struct rcu_head *))
{
	head->func = function;
	head->next = NULL;
	ksync_queue_callback(function, head);
}

void ksync_free_after_grace_period(const void *object)
{
	if (object)
		ksync_queue_callback((void (*)(struct rcu_head *))kfree, (struct rcu_head *)object);
}

void rcu_barrier(void)
{
	might_sleep();
	for (unsigned int cpu = 0; cpu < ksync_linux_cpu_count(); cpu++) {
		const int queued = KSYNC_ONCE(rcu_callbacks[cpu].queued);

#ifdef KSYNC_FOR_CHECKER
		/* There, no CPU runs a second one. */
		if (queued)
			KSYNC_AWAIT(&rcu_callbacks[cpu].ended, 1, __ATOMIC_ACQUIRE);
#else
		smp_cond_load_acquire(&rcu_callbacks[cpu].ended, VAL - queued >= 0);
#endif
	}
}
