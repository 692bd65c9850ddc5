// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Tasks: one for each CPU. They start, stop and get signals, but never move and are never freed. */
#include "runtime.h"

#ifdef KSYNC_LINUX_TREE
#define KSYNC_TASK_DETAILS(n) \
	.prio = DEFAULT_PRIO, .static_prio = DEFAULT_PRIO, .normal_prio = DEFAULT_PRIO, \
	.flags = PF_KTHREAD, .usage = REFCOUNT_INIT(1), .pending.signal.sig = { sigmask(SIGKILL) }
#else
#define KSYNC_TASK_DETAILS(n)
#endif
#define KSYNC_TASK(n) \
	{ .thread_info.cpu = (n), .on_cpu = 1, .pid = (n) + 1, KSYNC_TASK_DETAILS(n) },
/* clang-format off */
#define KSYNC_4_TASKS(n) KSYNC_TASK(n) KSYNC_TASK(n + 1) KSYNC_TASK(n + 2) KSYNC_TASK(n + 3)
#define KSYNC_16_TASKS(n) KSYNC_4_TASKS(n) KSYNC_4_TASKS(n + 4) KSYNC_4_TASKS(n + 8) KSYNC_4_TASKS(n + 12)
#define KSYNC_64_TASKS(n) KSYNC_16_TASKS(n) KSYNC_16_TASKS(n + 16) KSYNC_16_TASKS(n + 32) KSYNC_16_TASKS(n + 48)

/*
 * They have their values from the start, since a lock may show its owner to a task that nothing
 * orders after the owner's creation. The checker has fewer than 64 threads.
 */
static struct task_struct task[] = {
	KSYNC_64_TASKS(0)
#ifndef KSYNC_FOR_CHECKER
	KSYNC_64_TASKS(64) KSYNC_64_TASKS(128) KSYNC_64_TASKS(192)
#endif
};
/* clang-format on */

enum ksync_resched {
	KSYNC_RESCHED_ONCE,
	KSYNC_RESCHED_NEVER,
	KSYNC_RESCHED_MAYBE,
	KSYNC_RESCHED_ALWAYS
};

static struct {
	enum ksync_resched resched;
	int result;
} ksync_task_extras[ARRAY_SIZE(task)];

/* Beside the flags of a signal, so that kthread_stop() is one access. */
#define KSYNC_SHOULD_STOP (1UL << 16)

struct ksync_birth {
	int (*function)(void *);
	void *argument;
	enum ksync_resched resched;
	bool starts_asleep;
	int is_asleep;
};

struct task_struct *ksync_current(void)
{
	return &task[ksync_linux_cpu()];
}

bool kthread_should_stop(void)
{
	return KSYNC_ONCE(current->thread_info.flags) & KSYNC_SHOULD_STOP;
}

/* No task is ever parked. */
bool kthread_should_stop_or_park(void)
{
	return kthread_should_stop();
}

static void ksync_run_task(void *record)
{
	struct ksync_birth *birth = record;
	const unsigned int cpu = ksync_linux_cpu();
	int result = -EINTR;

	if (cpu >= NR_CPUS)
		ksync_linux_not_modelled("more tasks than CONFIG_NR_CPUS");
	ksync_task_extras[cpu].resched = birth->resched;
	if (birth->starts_asleep) {
		KSYNC_AWAIT(&birth->is_asleep, 1, __ATOMIC_ACQUIRE);
		KSYNC_AWAIT(&current->__state, TASK_RUNNING, __ATOMIC_ACQUIRE);
	}
	if (!birth->starts_asleep || !kthread_should_stop())
		result = birth->function(birth->argument);
	ksync_linux_await_interrupts();
	if (preempt_count() || ksync_linux_interrupts_are_masked() ||
	    ksync_linux_add_rcu_nesting(0))
		ksync_linux_fail(
			"a task ends in atomic context, or in an RCU read-side critical section");
	ksync_task_extras[cpu].result = result;
	free(birth);
}

static struct task_struct *ksync_create_task(int (*function)(void *), void *argument,
					     bool starts_asleep)
{
	struct ksync_birth *birth = kmalloc(sizeof(*birth), GFP_ATOMIC);
	struct task_struct *created;

	*birth =
		(struct ksync_birth){ function, argument,
				      ksync_task_extras[ksync_linux_cpu()].resched, starts_asleep };
	created = &task[ksync_linux_spawn(ksync_run_task, birth)];
	if (starts_asleep) {
		KSYNC_SET_ONCE(created->__state, TASK_UNINTERRUPTIBLE);
		/* Pairs with the task's first wait. */
		KSYNC_CHANGE(XCHG, &birth->is_asleep, 1, __ATOMIC_RELEASE, KSYNC_LINUX_FIXED);
	}
	return created;
}

struct task_struct *ksync_start(int (*function)(void *), void *argument)
{
	return ksync_create_task(function, argument, false);
}

struct task_struct *kthread_create_on_node(int (*function)(void *), void *argument, int node,
					   const char *name, ...)
{
	might_sleep();
	return ksync_create_task(function, argument, true);
}

void ksync_join(struct task_struct *joined)
{
	might_sleep();
	ksync_set_on_cpu(0);
	ksync_linux_join(joined - task);
	ksync_set_on_cpu(1);
}

static void ksync_flag_and_wake(struct task_struct *flagged, unsigned long flags,
				unsigned int states)
{
	KSYNC_CHANGE(OR, &flagged->thread_info.flags, flags, __ATOMIC_RELAXED, KSYNC_LINUX_FIXED);
	try_to_wake_up(flagged, states, 0);
}

/* As in Linux, it also ends an interruptible wait. */
int kthread_stop(struct task_struct *stopped)
{
	ksync_flag_and_wake(stopped, KSYNC_SHOULD_STOP | _TIF_NOTIFY_SIGNAL, TASK_NORMAL);
	ksync_join(stopped);
	return ksync_task_extras[stopped - task].result;
}

void ksync_signal(struct task_struct *signalled)
{
	ksync_flag_and_wake(signalled, _TIF_SIGPENDING, TASK_INTERRUPTIBLE | TASK_WAKEKILL);
}

void ksync_may_resched(bool may)
{
	ksync_task_extras[ksync_linux_cpu()].resched =
		may ? KSYNC_RESCHED_MAYBE : KSYNC_RESCHED_NEVER;
}

void ksync_must_resched(bool must)
{
	ksync_task_extras[ksync_linux_cpu()].resched =
		must ? KSYNC_RESCHED_ALWAYS : KSYNC_RESCHED_NEVER;
}

bool ksync_need_resched(void)
{
	const enum ksync_resched resched = ksync_task_extras[ksync_linux_cpu()].resched;

	if (resched == KSYNC_RESCHED_ONCE)
		return ksync_linux_is_unlucky();
	return resched == KSYNC_RESCHED_MAYBE ? ksync_linux_choose(2)
					      : resched == KSYNC_RESCHED_ALWAYS;
}
