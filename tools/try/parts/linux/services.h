/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_SERVICES_H
#define KSYNC_LINUX_SERVICES_H

/* What runtime/ offers under names of its own, to a tree's headers and to ours alike. */

struct task_struct;
struct task_struct *ksync_current(void);
struct task_struct *ksync_start(int (*function)(void *), void *argument);
_Bool ksync_need_resched(void);
unsigned long ksync_jiffies(void);
void *ksync_allocate_per_cpu(unsigned long size);
void ksync_free_after_grace_period(const void *object);
/* Runs the initcalls, unless they have run. */
void ksync_boot(void);

#define KSYNC_INITCALL(function) \
	static int (*ksync_initcall_##function)(void) \
		__attribute__((__used__, __section__("ksync_initcalls"))) = function
#define KSYNC_FOR_EACH_CPU(cpu) \
	for ((cpu) = 0; (unsigned int)(cpu) < ksync_linux_cpu_count(); (cpu)++)

#endif
