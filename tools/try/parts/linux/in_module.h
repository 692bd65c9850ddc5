/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_IN_MODULE_H
#define KSYNC_LINUX_IN_MODULE_H

/* Comes before kernel code that does not build as a module without it. */

#ifdef KSYNC_TRIED_FROM_TREE
/* A copy of one of the kernel's files is for bare hardware, and keeps to itself. */
#undef CONFIG_PARAVIRT
#undef CONFIG_PARAVIRT_XXL
#undef CONFIG_PARAVIRT_SPINLOCKS
#undef CONFIG_LOCK_EVENT_COUNTS

#include <linux/module.h>
#include <trace/events/lock.h>

#undef EXPORT_SYMBOL
#undef EXPORT_SYMBOL_GPL
#define EXPORT_SYMBOL(name) struct ksync_unused
#define EXPORT_SYMBOL_GPL(name) struct ksync_unused
#define trace_contention_begin(lock, flags) ((void)0)
#define trace_contention_end(lock, result) ((void)0)
#endif

/* In the other stages, any of Linux's headers may declare these. */
#include <linux/hardirq.h>
#include <linux/percpu.h>
#include <linux/processor.h>
#ifndef KSYNC_TRIED_BASIC_HEADERS
#include <linux/delay.h>
#include <linux/kthread.h>
#include <linux/mutex.h>
#include <linux/rculist.h>
#include <linux/slab.h>
#endif

#endif
