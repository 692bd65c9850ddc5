/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_COMMON_TASKS_H
#define KSYNC_LINUX_COMMON_TASKS_H

/* Tasks, sleeping and time. */

#include "kernel.h"

struct task_struct {
	struct {
		unsigned long flags;
		unsigned int cpu;
	} thread_info;
	unsigned int __state;
	int on_cpu;
	int pid;
};

#define current ksync_current()
#define get_task_struct(task) ({ (task); })
#define put_task_struct(task) ((void)(task))

#define TASK_RUNNING 0
#define TASK_INTERRUPTIBLE 1
#define TASK_UNINTERRUPTIBLE 2
#define TASK_WAKEKILL 0x100
#define TASK_KILLABLE (TASK_WAKEKILL | TASK_UNINTERRUPTIBLE)
#define TASK_NORMAL (TASK_INTERRUPTIBLE | TASK_UNINTERRUPTIBLE)
#define __set_current_state(state) WRITE_ONCE(current->__state, state)
#define set_current_state(state) smp_store_mb(current->__state, state)

#define _TIF_SIGPENDING 1UL
#define _TIF_NOTIFY_SIGNAL 2UL
#define signal_pending(task) \
	((READ_ONCE((task)->thread_info.flags) & (_TIF_SIGPENDING | _TIF_NOTIFY_SIGNAL)) != 0)
#define fatal_signal_pending(task) ((READ_ONCE((task)->thread_info.flags) & _TIF_SIGPENDING) != 0)

static inline bool signal_pending_state(unsigned int state, struct task_struct *task)
{
	return state & TASK_INTERRUPTIBLE ? signal_pending(task)
					  : state & TASK_WAKEKILL && fatal_signal_pending(task);
}

#define MAX_SCHEDULE_TIMEOUT LONG_MAX

void __might_sleep(const char *file, int line);
void schedule(void);
void schedule_preempt_disabled(void);
long schedule_timeout(long timeout);
long schedule_timeout_interruptible(long timeout);
long schedule_timeout_killable(long timeout);
long schedule_timeout_uninterruptible(long timeout);
void yield(void);
int wake_up_process(struct task_struct *task);
int wake_up_state(struct task_struct *task, unsigned int states);

#define might_sleep() __might_sleep(__FILE__, __LINE__)
#define cond_resched() \
	({ \
		might_sleep(); \
		0; \
	})
#define need_resched() ksync_need_resched()
#define preempt_count() ksync_linux_add_preempt_count(0)
#define in_atomic() (preempt_count() != 0)
#define irqs_disabled() arch_irqs_disabled()
#define preemptible() (!in_atomic() && !irqs_disabled())
#define migrate_disable() barrier()
#define migrate_enable() barrier()

struct task_struct *kthread_create_on_node(int (*function)(void *), void *argument, int node,
					   const char *name, ...);
int kthread_stop(struct task_struct *task);
bool kthread_should_stop(void);

#define kthread_create(function, argument, ...) \
	kthread_create_on_node(function, argument, -1, __VA_ARGS__)
#define kthread_run(function, argument, ...) ksync_start(function, argument)

unsigned long long sched_clock(void);
ktime_t ktime_get(void);
void msleep(unsigned int milliseconds);
void usleep_range_state(unsigned long least, unsigned long most, unsigned int state);
void __ndelay(unsigned long nanoseconds);

#define HZ 1000
#define jiffies ksync_jiffies()
#define msecs_to_jiffies(milliseconds) ((unsigned long)(milliseconds))
#define time_after(later, earlier) ((long)((earlier) - (later)) < 0)
#define time_before(earlier, later) time_after(later, earlier)
#define local_clock() sched_clock()
#define ktime_get_ns() ((u64)ktime_get())
#define usleep_range(least, most) usleep_range_state(least, most, TASK_UNINTERRUPTIBLE)
#define ndelay(nanoseconds) __ndelay(nanoseconds)
#define udelay(microseconds) __ndelay(1000UL * (microseconds))
#define mdelay(milliseconds) __ndelay(1000000UL * (milliseconds))

#endif
