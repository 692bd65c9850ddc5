/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_TEST_CASES_H
#define KSYNC_TEST_CASES_H

/* A program of several cases, whose first argument names one. With a second, it has its fault. */

#include <ksync/kernel_test.h>
#include <linux/bug.h>
#include <linux/kthread.h>
#include <linux/string.h>

static bool is_faulty;

#define RUN_IF_NAMED(function) \
	do { \
		is_faulty = argc > 2; \
		if (!strcmp(argv[1], #function)) \
			return function(), 0; \
	} while (0)

/* Runs one in a new task and the other in the caller, and waits for both. */
static inline void run_both(int (*first)(void *), int (*second)(void *))
{
	struct task_struct *task = ksync_start(first, NULL);

	second(NULL);
	ksync_join(task);
}

#endif
