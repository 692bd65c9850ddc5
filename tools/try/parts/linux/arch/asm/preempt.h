/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_ASM_PREEMPT_H
#define KSYNC_ARCH_ASM_PREEMPT_H

#include <linux/thread_info.h>
#include <tools/try/parts/linux/context.h>

#define preempt_count() ksync_linux_add_preempt_count(0)

/* A task keeps its CPU, so there is never another to switch to. */
#define PREEMPT_ENABLED 0
#define should_resched(offset) false
#define __preempt_count_dec_and_test() (__preempt_count_sub(1), false)
#define __preempt_count_add_return(amount) (ksync_linux_add_preempt_count(amount) + (amount))
#define __preempt_count_sub_return(amount) __preempt_count_add_return(-(int)(amount))
#define __preempt_schedule() ((void)0)
#define __preempt_schedule_notrace() ((void)0)
#define set_preempt_need_resched() ((void)0)
#define clear_preempt_need_resched() ((void)0)
#define test_preempt_need_resched() false

#endif
