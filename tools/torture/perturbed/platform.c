// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The C of the kernel's perturbed copy: the files of the platform that have state. */

/* These come first, so that Linux's own inline functions stay as they are. */
#include <linux/completion.h>
#include <linux/cpu.h>
#include <linux/delay.h>
#include <linux/export.h>
#include <linux/hash.h>
#include <linux/kthread.h>
#include <linux/rbtree.h>
#include <linux/sched/signal.h>
#include <linux/sched/task.h>
#include <linux/slab.h>
#include <linux/workqueue.h>

#include <kernel/platform/compat.h>
#include <tools/torture/perturbed/hooks.h>

#undef EXPORT_SYMBOL_GPL
#define EXPORT_SYMBOL_GPL(symbol) extern typeof(symbol) symbol

#undef READ_ONCE
#define READ_ONCE(word) (ksync_perturb(), __READ_ONCE(word))
#undef WRITE_ONCE
#define WRITE_ONCE(word, value) \
	do { \
		ksync_perturb(); \
		__WRITE_ONCE(word, value); \
		ksync_perturb(); \
	} while (0)

/* Each of these makes atomic accesses out of sight. */
#define queue_work_on(...) (ksync_perturb(), queue_work_on(__VA_ARGS__))
#define queue_delayed_work(...) (ksync_perturb(), queue_delayed_work(__VA_ARGS__))
#define schedule_hrtimeout(...) (ksync_perturb(), schedule_hrtimeout(__VA_ARGS__))
#define wake_up_process(task) (ksync_perturb(), wake_up_process(task))

static struct workqueue_struct *counted_workqueue(const char *name, unsigned int flags, int most)
{
	return ksync_perturbed_allocated(alloc_workqueue("%s", flags, most, name));
}

#undef alloc_workqueue
#define alloc_workqueue counted_workqueue
#define destroy_workqueue(queue) destroy_workqueue(ksync_perturbed_freed(queue))

#include <kernel/platform/life_cycle.c>
#include <kernel/platform/other_cpus.c>
#include <kernel/platform/threads.c>
#include <kernel/platform/waiting.c>
