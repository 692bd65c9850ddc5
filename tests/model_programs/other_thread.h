/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_TESTS_OTHER_THREAD_H
#define KSYNC_TESTS_OTHER_THREAD_H

#include <pthread.h>
#include <stddef.h>

static pthread_t other;

static void *call(void *function)
{
	(*(void (**)(void))function)();
	return NULL;
}

static void start(void (*body)(void))
{
	static void (*kept)(void);

	kept = body;
	pthread_create(&other, NULL, call, &kept);
}

#endif
