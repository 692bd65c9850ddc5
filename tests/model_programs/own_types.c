/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* ksync's C interface. */
#include "cases.h"
#include <ksync/ksync.h>
#include <pthread.h>
#include <stdlib.h>

struct setting {
	int value;
};

static struct setting *latest;
static ksync_ticket_t writers = KSYNC_LOCK_INIT(writers);
static int count;

static void *add(void *unused)
{
	ksync_ticket_lock(&writers);
	if (faulty)
		ksync_ticket_unlock(&writers);
	count++;
	if (!faulty)
		ksync_ticket_unlock(&writers);
	return unused;
}

static void lock(void)
{
	pthread_t other;

	pthread_create(&other, NULL, add, NULL);
	add(NULL);
	pthread_join(other, NULL);
	assert(count == 2);
}

static void *read_setting(void *unused)
{
	struct setting *seen;

	ksync_rcu_read_lock();
	seen = ksync_rcu_dereference(latest);
	if (faulty)
		ksync_rcu_read_unlock();
	assert(!seen || seen->value == 1);
	if (!faulty)
		ksync_rcu_read_unlock();
	return unused;
}

static void rcu(void)
{
	struct setting *const old = malloc(sizeof(*old));
	pthread_t other;

	old->value = 1;
	latest = old;
	pthread_create(&other, NULL, read_setting, NULL);
	ksync_rcu_assign_pointer(latest, NULL);
	ksync_rcu_synchronize();
	free(old);
	pthread_join(other, NULL);
}

MAIN_OF_CASES(CASE(lock), CASE(rcu))
