// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Four programs whose numbers of executions are known, for testing and timing the checker.
 *
 * usage: ksync model counts.c -- add|readers|exchange|last_zero N
 */
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

static atomic_int words[32];
static long size;

/* N! executions. */
static void add(long self)
{
	if (self != 0)
		atomic_fetch_add_explicit(&words[0], 1, memory_order_relaxed);
}

/* 2^N. */
static void readers(long self)
{
	if (self == 0)
		atomic_store_explicit(&words[0], 1, memory_order_release);
	else
		atomic_load_explicit(&words[0], memory_order_acquire);
}

static void exchange(long self)
{
	int expected = (int)self - 1;

	if (self != 0)
		atomic_compare_exchange_strong_explicit(&words[0], &expected, (int)self,
							memory_order_relaxed, memory_order_relaxed);
}

static void last_zero(long self)
{
	if (self != 0) {
		const int before = atomic_load_explicit(&words[self - 1], memory_order_acquire);

		atomic_store_explicit(&words[self], before + 1, memory_order_release);
		return;
	}
	for (long next = size; atomic_load_explicit(&words[next], memory_order_acquire) != 0;)
		--next;
}

static void (*chosen)(long self);

static void *run(void *self)
{
	chosen((long)self);
	return NULL;
}

int main(int count, char **arguments)
{
	pthread_t threads[32];

	if (count != 3)
		return 2;
	chosen = !strcmp(arguments[1], "add")	     ? add
		 : !strcmp(arguments[1], "readers")  ? readers
		 : !strcmp(arguments[1], "exchange") ? exchange
						     : last_zero;
	size = strtol(arguments[2], NULL, 10);
	for (long self = 0; self <= size; ++self)
		pthread_create(&threads[self], NULL, run, (void *)self);
	for (long self = 0; self <= size; ++self)
		pthread_join(threads[self], NULL);
	return 0;
}
