/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_RUNTIME_RUNTIME_H
#define KSYNC_LINUX_RUNTIME_RUNTIME_H

/* The runtime compiles against a tree's headers or against ours. All its symbols are made weak. */

#include <ksync/kernel_test.h>
#include <linux/delay.h>
#include <linux/hardirq.h>
#include <linux/kthread.h>
#include <linux/mutex.h>
#include <linux/percpu.h>
#include <linux/rcupdate.h>
#include <linux/sched.h>
#include <linux/sched/clock.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/wait.h>
#ifdef KSYNC_LINUX_TREE
#include <linux/rcuwait.h>
#include <linux/sched/wake_q.h>
#endif

#define KSYNC_NS_IN_JIFFY (1000000000ULL / HZ)

void ksync_sleep_until(unsigned long jiffy);

void *aligned_alloc(unsigned long alignment, unsigned long size);
void free(void *block);

#endif
