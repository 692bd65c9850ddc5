// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Sleeping and waking, with the order that Linux promises and no more:
 *
 *	set_current_state(), schedule()		try_to_wake_up()
 *	__state = sleeping			condition = true
 *	full barrier				full barrier
 *	wait for __state == running, acquire	if (__state & states) __state = running
 */
#include "runtime.h"

static void ksync_set_on_cpu(int is_on)
{
	KSYNC_SET_ONCE(current->on_cpu, is_on);
}

/* The flag comes first, since most tasks never get a signal. */
static bool ksync_has_signal_to_wake_for(void)
{
	return signal_pending(current) &&
	       signal_pending_state(KSYNC_ONCE(current->__state), current);
}

static void ksync_block(void)
{
	KSYNC_FENCE(FIXED_MB);
	/* A wake-up that was meant for an earlier sleep may come at any time. */
	if (ksync_has_signal_to_wake_for() ||
	    (IS_ENABLED(CONFIG_KSYNC_SPURIOUS_WAKEUPS) && ksync_linux_is_unlucky())) {
		KSYNC_SET_ONCE(current->__state, TASK_RUNNING);
		return;
	}
	ksync_set_on_cpu(0);
	KSYNC_AWAIT(&current->__state, TASK_RUNNING, __ATOMIC_ACQUIRE);
	ksync_set_on_cpu(1);
#ifdef KSYNC_FOR_CHECKER
	/* Longer than a lock lets its waiter starve, so that a handoff is tried. */
	ksync_linux_sleep_ns(100000000);
#endif
}

void schedule(void)
{
	might_sleep();
	ksync_block();
}

void schedule_preempt_disabled(void)
{
	__preempt_count_sub(1);
	schedule();
	__preempt_count_add(1);
}

long schedule_timeout(long timeout)
{
	const unsigned long start = ksync_jiffies();

	if (timeout == MAX_SCHEDULE_TIMEOUT) {
		schedule();
		return timeout;
	}
	might_sleep();
	KSYNC_FENCE(FIXED_MB);
#ifndef KSYNC_FOR_CHECKER
	while (KSYNC_ONCE(current->__state) != TASK_RUNNING &&
	       (long)(ksync_jiffies() - start) < timeout)
		ksync_linux_sleep_ns(20000);
#endif
	/* For the checker, the timer fires at any moment, and a wake-up has either come before or
	 * not. */
	if (ksync_has_signal_to_wake_for())
		KSYNC_SET_ONCE(current->__state, TASK_RUNNING);
	else if (KSYNC_XCHG_IF_ANY(&current->__state, ~0U, TASK_RUNNING, __ATOMIC_ACQUIRE) !=
		 TASK_RUNNING)
		return ksync_sleep_until(start + timeout), 0;
	timeout -= (long)(ksync_jiffies() - start);
	return timeout > 0 ? timeout : 0;
}

static long ksync_sleep_in_state(unsigned int state, long timeout)
{
	KSYNC_SET_ONCE(current->__state, state);
	return schedule_timeout(timeout);
}

long schedule_timeout_interruptible(long timeout)
{
	return ksync_sleep_in_state(TASK_INTERRUPTIBLE, timeout);
}

long schedule_timeout_killable(long timeout)
{
	return ksync_sleep_in_state(TASK_KILLABLE, timeout);
}

long schedule_timeout_uninterruptible(long timeout)
{
	return ksync_sleep_in_state(TASK_UNINTERRUPTIBLE, timeout);
}

int try_to_wake_up(struct task_struct *task, unsigned int states, int flags)
{
	KSYNC_FENCE(FIXED_MB);
	return (KSYNC_XCHG_IF_ANY(&task->__state, states, TASK_RUNNING, __ATOMIC_RELAXED) &
		states) != 0;
}

int wake_up_state(struct task_struct *task, unsigned int states)
{
	return try_to_wake_up(task, states, 0);
}

int wake_up_process(struct task_struct *task)
{
	return try_to_wake_up(task, TASK_NORMAL, 0);
}

void yield(void)
{
	might_sleep();
	cpu_relax();
}

#ifdef KSYNC_LINUX_TREE
int default_wake_function(struct wait_queue_entry *waiter, unsigned int states, int flags,
			  void *key)
{
	return try_to_wake_up(waiter->private, states, flags);
}

/* The barrier pairs with that of set_current_state() in the waiter. */
int rcuwait_wake_up(struct rcuwait *wait)
{
	struct task_struct *task;

	KSYNC_FENCE(FIXED_MB);
	task = KSYNC_ONCE(wait->task);
	return task ? wake_up_process(task) : 0;
}

void finish_rcuwait(struct rcuwait *wait)
{
	KSYNC_SET_ONCE(wait->task, NULL);
	KSYNC_SET_ONCE(current->__state, TASK_RUNNING);
}

/*
 * A task that is on a queue already is left to that one. The barrier pairs with the wake-up's,
 * which comes after the task has left it.
 */
void wake_q_add(struct wake_q_head *queue, struct task_struct *task)
{
	KSYNC_FENCE(FIXED_MB);
	if (KSYNC_CMPXCHG(&task->wake_q.next, NULL, WAKE_Q_TAIL, __ATOMIC_RELAXED,
			  KSYNC_LINUX_FIXED))
		return;
	if (queue->first == WAKE_Q_TAIL)
		queue->first = &task->wake_q;
	else
		KSYNC_SET_ONCE(*queue->lastp, &task->wake_q);
	queue->lastp = &task->wake_q.next;
}

void wake_q_add_safe(struct wake_q_head *queue, struct task_struct *task)
{
	wake_q_add(queue, task);
}

void wake_up_q(struct wake_q_head *queue)
{
	for (struct wake_q_node *node = queue->first, *next; node != WAKE_Q_TAIL; node = next) {
		next = KSYNC_ONCE(node->next);
		KSYNC_SET_ONCE(node->next, NULL);
		wake_up_process(container_of(node, struct task_struct, wake_q));
	}
}

void io_schedule(void)
{
	schedule();
}

long io_schedule_timeout(long timeout)
{
	return schedule_timeout(timeout);
}

int io_schedule_prepare(void)
{
	return 0;
}

void io_schedule_finish(int token)
{
}

int __cond_resched(void)
{
	return 0;
}
#endif
