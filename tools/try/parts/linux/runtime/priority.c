// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What rtmutex.c asks of the scheduler. Each task has a CPU, so a priority only sorts waiters. */
#include "runtime.h"

void rt_mutex_setprio(struct task_struct *boosted, struct task_struct *donor)
{
	const int own = KSYNC_ONCE(boosted->normal_prio);
	const int lent = donor ? KSYNC_ONCE(donor->prio) : own;

	boosted->pi_top_task = donor;
	KSYNC_SET_ONCE(boosted->prio, min(own, lent));
}

void rt_mutex_pre_schedule(void)
{
}

void rt_mutex_schedule(void)
{
	schedule();
}

void rt_mutex_post_schedule(void)
{
}

/* A spinlock of PREEMPT_RT may sleep inside an RCU read-side critical section. */
void schedule_rtlock(void)
{
	ksync_block();
}

/* Its table of settings names this, and is registered nowhere. */
void ksync_read_setting(void) __asm__("proc_dointvec");
void ksync_read_setting(void)
{
	ksync_linux_not_modelled("proc_dointvec()");
}
