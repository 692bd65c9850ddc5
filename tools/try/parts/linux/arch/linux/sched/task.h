/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_LINUX_SCHED_TASK_H
#define KSYNC_ARCH_LINUX_SCHED_TASK_H

#include_next <linux/sched/task.h>

/* No task is ever freed, so the search is spared its count. */
#define get_task_struct(task) ({ (task); })
#define put_task_struct(task) ((void)(task))

#endif
