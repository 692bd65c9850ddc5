// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What needs a tree. None of its .c files is named: those that are called come by themselves. */
#include "cases.h"
#include <linux/cleanup.h>
#include <linux/percpu-rwsem.h>
#include <linux/sched/wake_q.h>
#include <linux/semaphore.h>
#include <linux/seqlock.h>
#include <linux/wait_bit.h>
#include <linux/workqueue.h>

static int data, copy, outside;
static DEFINE_SEQLOCK(sequence);

static int write_pair(void *unused)
{
	write_seqlock(&sequence);
	data = copy = 1;
	write_sequnlock(&sequence);
	outside = 1;
	return 0;
}

static int read_pair(void *unused)
{
	unsigned int begun;
	int difference;

	do {
		begun = read_seqbegin(&sequence);
		difference = data - copy;
	} while (read_seqretry(&sequence, begun));
	BUG_ON(difference);
	/* The allowance has ended with the section. */
	return is_faulty ? outside : 0;
}

static void seqlocks(void)
{
	run_both(write_pair, read_pair);
}

static DEFINE_RWLOCK(rwlock);

static int write_guarded(void *unused)
{
	guard(write_lock_irqsave)(&rwlock);
	return data++;
}

static int read_guarded(void *unused)
{
	guard(read_lock)(&rwlock);
	if (is_faulty)
		might_sleep();
	return data;
}

static void guards(void)
{
	run_both(write_guarded, read_guarded);
}

static DEFINE_SEMAPHORE(semaphore, 0);

static int give(void *unused)
{
	data = 1;
	up(&semaphore);
	return 0;
}

static int take(void *unused)
{
	return !down_timeout(&semaphore, HZ) || is_faulty ? data : 0;
}

static void semaphores(void)
{
	run_both(give, take);
}

DEFINE_STATIC_PERCPU_RWSEM(percpu_rwsem);

static int read_per_cpu(void *unused)
{
	percpu_down_read(&percpu_rwsem);
	copy = data;
	percpu_up_read(&percpu_rwsem);
	return is_faulty ? data : 0;
}

static int write_per_cpu(void *unused)
{
	percpu_down_write(&percpu_rwsem);
	data = 1;
	percpu_up_write(&percpu_rwsem);
	return 0;
}

static void per_cpu_semaphores(void)
{
	run_both(read_per_cpu, write_per_cpu);
}

static int flag;

static int await_variable(void *unused)
{
	wait_var_event(&flag, READ_ONCE(flag));
	return 0;
}

static void waits_on_variables(void)
{
	kthread_run(await_variable, NULL, "waiter");
	WRITE_ONCE(flag, 1);
	if (!is_faulty)
		smp_mb();
	wake_up_var(&flag);
}

static int sleep_for_flag(void *unused)
{
	while (({ set_current_state(TASK_UNINTERRUPTIBLE); }), !READ_ONCE(flag))
		schedule();
	__set_current_state(TASK_RUNNING);
	return 0;
}

/* A task is on one queue at a time, so the wake-up of the first may be the only one. */
static void wake_queues(void)
{
	struct task_struct *task = ksync_start(sleep_for_flag, NULL);
	DEFINE_WAKE_Q(first);
	DEFINE_WAKE_Q(second);

	wake_q_add(&first, task);
	if (is_faulty)
		wake_q_add(&second, task);
	wake_up_q(&first);
	WRITE_ONCE(flag, 1);
	if (!is_faulty)
		wake_q_add(&second, task);
	wake_up_q(&second);
}

static int early;

static int __init note_boot(void)
{
	early = 1;
	return 0;
}
core_initcall(note_boot);

static void initcalls(void)
{
	BUG_ON(early == is_faulty);
}

static void work_queues(void)
{
	if (is_faulty)
		flush_work(NULL);
}

static void configuration(void)
{
	pr_info("%d%d%d\n", IS_ENABLED(CONFIG_MUTEX_SPIN_ON_OWNER), IS_ENABLED(CONFIG_PREEMPT_RCU),
		IS_ENABLED(CONFIG_OWN));
}

int main(int argc, char **argv)
{
	RUN_IF_NAMED(seqlocks);
	RUN_IF_NAMED(guards);
	RUN_IF_NAMED(semaphores);
	RUN_IF_NAMED(per_cpu_semaphores);
	RUN_IF_NAMED(waits_on_variables);
	RUN_IF_NAMED(wake_queues);
	RUN_IF_NAMED(initcalls);
	RUN_IF_NAMED(work_queues);
	RUN_IF_NAMED(configuration);
	return 2;
}
