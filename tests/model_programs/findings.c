/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Each kind of finding, and each way to get no verdict. */
#define _GNU_SOURCE
#include "cases.h"
#include "other_thread.h"
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

static int message;
static atomic_int flag;
static int *block;

static void publish(void)
{
	message = 1;
	atomic_store_explicit(&flag, 1, memory_order_release);
}

static void race(void)
{
	start(publish);
	if (faulty ? atomic_load_explicit(&flag, memory_order_relaxed) : flag)
		assert(message == 1);
	pthread_join(other, NULL);
}

static void count(void)
{
	if (faulty)
		flag = flag + 1;
	else
		flag++;
}

static void assertion(void)
{
	start(count);
	count();
	pthread_join(other, NULL);
	assert(flag == 2);
}

static pthread_mutex_t locks[2] = { PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER };

static void lock_both(int first)
{
	pthread_mutex_lock(&locks[first]);
	pthread_mutex_lock(&locks[1 - first]);
	pthread_mutex_unlock(&locks[0]);
	pthread_mutex_unlock(&locks[1]);
}

static void lock_in_order(void)
{
	lock_both(0);
}

static void deadlock(void)
{
	start(lock_in_order);
	lock_both(faulty ? 1 : 0);
	pthread_join(other, NULL);
}

static void pulse(void)
{
	flag = 1;
	if (faulty)
		flag = 0;
}

static void endless_spin(void)
{
	start(pulse);
	while (!flag)
		sched_yield();
	pthread_join(other, NULL);
}

static void publish_locked(void)
{
	pthread_mutex_lock(&locks[0]);
	message = faulty ? 0 : 1;
	pthread_mutex_unlock(&locks[0]);
}

static void polling_under_a_lock(void)
{
	start(publish_locked);
	for (int seen = 0; !seen;) {
		pthread_mutex_lock(&locks[0]);
		seen = message;
		pthread_mutex_unlock(&locks[0]);
		usleep(100);
	}
	pthread_join(other, NULL);
}

static void free_block(void)
{
	free(block);
	flag = 1;
}

static void use_after_free(void)
{
	block = calloc(1, sizeof(*block));
	start(free_block);
	if (flag && faulty)
		message = *block;
	pthread_join(other, NULL);
}

static void double_free(void)
{
	block = malloc(sizeof(*block));
	start(free_block);
	if (flag && faulty)
		free(block);
	pthread_join(other, NULL);
}

static void free_of_a_variable(void)
{
	block = faulty ? &message : NULL;
	free(block);
}

static void uninitialized(void)
{
	block = malloc(2 * sizeof(*block));
	block[0] = 1;
	message = block[faulty ? 1 : 0];
}

static void status(void)
{
	exit(faulty ? 3 : 0);
}

static void abort_if_faulty(void)
{
	if (faulty)
		abort();
}

static void handler_aborts(void)
{
	atexit(abort_if_faulty);
}

static atomic_int second_flag;

static void store_then_load(void)
{
	atomic_store_explicit(&flag, 1, memory_order_release);
	message = atomic_load_explicit(&second_flag, memory_order_acquire);
}

static void store_buffering(void)
{
	int seen;

	start(store_then_load);
	atomic_store_explicit(&second_flag, 1, memory_order_release);
	seen = atomic_load_explicit(&flag, memory_order_acquire);
	pthread_join(other, NULL);
	printf("%d", seen);
	putchar(' ');
	fprintf(stdout, "%d\n", message);
	fputs("this is no outcome\n", stderr);
}

static void system_call(void)
{
	syscall(SYS_getuid);
}

static void cancellation(void)
{
	start(publish);
	pthread_cancel(other);
}

static void input(void)
{
	message = getc(stdin);
}

static void random_number(void)
{
	message = rand();
}

/* The C library's own globals do not start afresh. */
static void unrepeatable(void)
{
	const bool is_first = !getenv("KSYNC_HAS_RUN");

	setenv("KSYNC_HAS_RUN", "1", 1);
	start(count);
	if (is_first)
		second_flag = 1;
	count();
	pthread_join(other, NULL);
}

static void endless(void)
{
	for (;;)
		flag++;
}

MAIN_OF_CASES(CASE(race), CASE(assertion), CASE(deadlock), CASE(endless_spin),
	      CASE(polling_under_a_lock), CASE(use_after_free), CASE(double_free),
	      CASE(free_of_a_variable), CASE(uninitialized), CASE(status), CASE(handler_aborts),
	      CASE(store_buffering), CASE(system_call), CASE(cancellation), CASE(input),
	      CASE(random_number), CASE(unrepeatable), CASE(endless))
