/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_API_KSYNC_KERNEL_TEST_H
#define KSYNC_LINUX_API_KSYNC_KERNEL_TEST_H

/* For a program that checks kernel code with `ksync model`, beside Linux's own functions. */

#include <linux/types.h>

struct task_struct;

/* Runs the function in a new task, which has a CPU of its own. */
struct task_struct *ksync_start(int (*function)(void *), void *argument);
/* Waits for its end, and sees all that it did. */
void ksync_join(struct task_struct *task);

/* The handler runs once on the caller's CPU, in hard-IRQ context, at any later marked access. */
void ksync_interrupt(void (*handler)(void *), void *argument);
/* Those that have not struck yet do so now. */
void ksync_await_interrupts(void);

/* Sends it a fatal signal. */
void ksync_signal(struct task_struct *task);

/* The search takes each number below `options`. */
unsigned int ksync_choose(unsigned int options);

/*
 * Whether need_resched() may say yes at any call, or at none. Until then it may do so once in each
 * task. It holds for the caller, and for the tasks that it starts afterwards.
 */
void ksync_may_resched(bool may);
/* Likewise, whether it says yes at each call, or at none. */
void ksync_must_resched(bool must);

#endif
