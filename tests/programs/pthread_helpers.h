/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_TESTS_PTHREAD_HELPERS_H
#define KSYNC_TESTS_PTHREAD_HELPERS_H

#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define EXPECT(condition) expect(condition, __LINE__)

static inline void expect(int holds, int line)
{
	if (!holds) {
		fprintf(stderr, "line %d: not so\n", line);
		_exit(1);
	}
}

static inline pthread_t start(void *(*run)(void *), void *argument)
{
	pthread_t thread;

	EXPECT(pthread_create(&thread, NULL, run, argument) == 0);
	return thread;
}

static inline void in_threads(void *(*run)(void *), long number)
{
	pthread_t threads[4];

	for (long index = 0; index < number; index++)
		threads[index] = start(run, (void *)index);
	for (long index = 0; index < number; index++)
		pthread_join(threads[index], NULL);
}

static inline struct timespec soon(clockid_t clock, long ms)
{
	struct timespec then;

	clock_gettime(clock, &then);
	then.tv_nsec += ms % 1000 * 1000000;
	then.tv_sec += ms / 1000 + then.tv_nsec / 1000000000;
	then.tv_nsec %= 1000000000;
	return then;
}

static inline void expect_success_of(pid_t child)
{
	int status = 1;

	EXPECT(waitpid(child, &status, 0) == child && status == 0);
}

/* Restarts the alarm, which only turns a hang into a failure. */
static inline void note_progress(void)
{
	alarm(100);
}

#endif
