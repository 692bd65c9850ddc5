// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Clocks, sleeps, and parking on an address. */

#include <linux/delay.h>
#include <linux/export.h>
#include <linux/hash.h>
#include <linux/hrtimer.h>
#include <linux/rbtree.h>
#include <linux/rcupdate.h>
#include <linux/sched.h>
#include <linux/sched/signal.h>

#include <ksync/detail/kernel.h>

#include "core.h"

#define BUCKET_BITS 10

struct sleeper {
	struct rb_node link;
	const uint32_t *word;
	struct task_struct *task;
};

/* The kernel's hashed wait queues take a lock that sleeps on PREEMPT_RT, and wakers must not. */
static struct bucket {
	raw_spinlock_t lock;
	/* By word, and then by age, so that a crowd on other words adds only a few steps. */
	struct rb_root sleepers;
} ____cacheline_aligned buckets[1 << BUCKET_BITS];

void ksync_parking_init(void)
{
	struct bucket *bucket;

	for (bucket = buckets; bucket < buckets + ARRAY_SIZE(buckets); bucket++)
		raw_spin_lock_init(&bucket->lock);
}

static int compare_word(const void *word, const struct rb_node *link)
{
	const void *its_word = rb_entry(link, struct sleeper, link)->word;

	return word < its_word ? -1 : word > its_word;
}

static bool comes_before(struct rb_node *fresh, const struct rb_node *link)
{
	return compare_word(rb_entry(fresh, struct sleeper, link)->word, link) < 0;
}

static void dequeue(struct bucket *bucket, struct rb_node *link)
{
	rb_erase(link, &bucket->sleepers);
	RB_CLEAR_NODE(link);
}

uint64_t ksync_os_now_ns(void)
{
	return ktime_get_mono_fast_ns();
}
EXPORT_SYMBOL_GPL(ksync_os_now_ns);

void ksync_os_sleep_ns(uint64_t duration)
{
	unsigned long us = DIV_ROUND_UP_ULL(min_t(u64, duration, KTIME_MAX / 2), NSEC_PER_USEC);

	might_sleep();
	usleep_range_state(us, us + us / 16, TASK_IDLE);
}
EXPORT_SYMBOL_GPL(ksync_os_sleep_ns);

bool ksync_kernel_may_sleep(void)
{
	/* Sleeping after set_current_state() would clobber the task's state. */
	return preemptible() && !rcu_preempt_depth() && task_is_running(current);
}
EXPORT_SYMBOL_GPL(ksync_kernel_may_sleep);

bool ksync_kernel_must_not_sleep(void)
{
	/* Without the count, preemptible() is always false. */
	if (!IS_ENABLED(CONFIG_PREEMPT_COUNT))
		return in_interrupt() || irqs_disabled();
	return !ksync_kernel_may_sleep();
}
EXPORT_SYMBOL_GPL(ksync_kernel_must_not_sleep);

enum ksync_os_class ksync_os_caller_class(void)
{
	if (!ksync_kernel_may_sleep())
		return KSYNC_OS_ATOMIC;
	/* By priority and not by policy, so that a boosted task counts. */
	return current->prio < MAX_RT_PRIO ? KSYNC_OS_REAL_TIME : KSYNC_OS_TIME_SHARED;
}
EXPORT_SYMBOL_GPL(ksync_os_caller_class);

void ksync_os_yield(void)
{
	yield();
}
EXPORT_SYMBOL_GPL(ksync_os_yield);

static void park(const uint32_t *word, uint32_t expected, uint64_t timeout_ns, unsigned int state)
{
	struct bucket *bucket = &buckets[hash_ptr(word, BUCKET_BITS)];
	struct sleeper self = { .word = word, .task = current };
	ktime_t timeout = min_t(u64, timeout_ns, KTIME_MAX);

	might_sleep();
	raw_spin_lock_irq(&bucket->lock);
	if (READ_ONCE(*word) == expected) {
		rb_add(&self.link, &bucket->sleepers, comes_before);
		set_current_state(state);
		raw_spin_unlock_irq(&bucket->lock);
		schedule_hrtimeout(timeout == KTIME_MAX ? NULL : &timeout, HRTIMER_MODE_REL);
		raw_spin_lock_irq(&bucket->lock);
		if (!RB_EMPTY_NODE(&self.link))
			dequeue(bucket, &self.link);
	}
	raw_spin_unlock_irq(&bucket->lock);
}

/* A condition may rightly never come, so this adds nothing to the load and is no hung task. */
void ksync_os_park(const uint32_t *word, uint32_t expected, uint64_t timeout_ns)
{
	park(word, expected, timeout_ns, TASK_IDLE);
}
EXPORT_SYMBOL_GPL(ksync_os_park);

void ksync_kernel_park_for_lock(const uint32_t *word, uint32_t expected, uint64_t timeout_ns)
{
	park(word, expected, timeout_ns, timeout_ns == U64_MAX ? TASK_UNINTERRUPTIBLE : TASK_IDLE);
}
EXPORT_SYMBOL_GPL(ksync_kernel_park_for_lock);

static const unsigned int task_state_for[] = {
	[KSYNC_KERNEL_INTERRUPTIBLE] = TASK_INTERRUPTIBLE,
	[KSYNC_KERNEL_KILLABLE] = TASK_KILLABLE,
	[KSYNC_KERNEL_FREEZABLE] = TASK_INTERRUPTIBLE | TASK_FREEZABLE,
};

/* The scheduler's own test, so that a wait gives up exactly when it could not sleep, and never
 * spins. */
bool ksync_kernel_signal_ends(enum ksync_kernel_sleep sleep)
{
	return signal_pending_state(task_state_for[sleep], current);
}
EXPORT_SYMBOL_GPL(ksync_kernel_signal_ends);

/* A frozen task misses a wake-up, but runs once it is thawed, and its caller then looks at the
 * word. */
void ksync_kernel_park_in(const uint32_t *word, uint32_t expected, uint64_t timeout_ns,
			  enum ksync_kernel_sleep sleep)
{
	park(word, expected, timeout_ns, task_state_for[sleep]);
}
EXPORT_SYMBOL_GPL(ksync_kernel_park_in);

void ksync_os_wake(const uint32_t *word, int count)
{
	struct bucket *bucket = &buckets[hash_ptr(word, BUCKET_BITS)];
	struct rb_node *oldest;
	unsigned long flags;

	raw_spin_lock_irqsave(&bucket->lock, flags);
	while (count-- && (oldest = rb_find_first(word, &bucket->sleepers, compare_word))) {
		dequeue(bucket, oldest);
		wake_up_process(rb_entry(oldest, struct sleeper, link)->task);
	}
	raw_spin_unlock_irqrestore(&bucket->lock, flags);
}
EXPORT_SYMBOL_GPL(ksync_os_wake);
