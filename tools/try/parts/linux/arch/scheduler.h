/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_SCHEDULER_H
#define KSYNC_ARCH_SCHEDULER_H

/*
 * Linux compiles the wait queues and completions of kernel/sched/ as parts of the scheduler. This
 * comes before them, in place of the scheduler's own sched.h.
 */

#define _KERNEL_SCHED_SCHED_H

#include <linux/completion.h>
#include <linux/hash.h>
#include <linux/kthread.h>
#include <linux/sched/debug.h>
#include <linux/sched/signal.h>
#include <linux/swait.h>
#include <linux/wait_bit.h>
#include <uapi/asm/poll.h>
#include <uapi/linux/eventpoll.h>

#define WF_SYNC 0x10
#define WF_CURRENT_CPU 0x40

int try_to_wake_up(struct task_struct *task, unsigned int states, int flags);
void swake_up_all_locked(struct swait_queue_head *queue);
void __prepare_to_swait(struct swait_queue_head *queue, struct swait_queue *waiter);
__attribute__((__constructor__)) void wait_bit_init(void);

#endif
