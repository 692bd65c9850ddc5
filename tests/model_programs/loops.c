/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Loops that the checker must tell apart: those that only wait, and those whose passes matter. */
#include "cases.h"
#include "other_thread.h"
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>

/* More than the checker takes pass by pass without a reason. */
#define PASSES 12

static atomic_int flag, help;
static volatile int volatile_flag;
static int total, table[40];
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static void finish(int outcome)
{
	pthread_join(other, NULL);
	printf("%d", outcome);
}

static void set_flag(void)
{
	flag = 1;
}

static void set_flag_when_asked(void)
{
	while (!help)
		;
	flag = 1;
}

static void wait_and_tell(int *has_waited)
{
	while (!flag)
		*has_waited = 1;
}

static void first_pass_sets_a_flag(void)
{
	int has_waited = 0;

	start(set_flag);
	wait_and_tell(&has_waited);
	finish(has_waited);
}

static int value_at(const int *place)
{
	return *place;
}

static void set(int *place)
{
	*place = 1;
}

/* After its uninstrumented store as a parameter, only pointers reach the flag. */
static int wait_with(int has_waited)
{
	while (!flag)
		set(&has_waited);
	return value_at(&has_waited);
}

static void first_pass_sets_a_parameter(void)
{
	start(set_flag);
	finish(wait_with(0));
}

struct large {
	int words[10];
};

static struct large make_large(void)
{
	return (struct large){ { 0 } };
}

static void first_pass_sets_a_result(void)
{
	struct large made = make_large();

	start(set_flag);
	while (!flag)
		set(made.words);
	finish(value_at(made.words));
}

static void sum_in_a_global(void)
{
	start(set_flag);
	for (int pass = 0; pass < PASSES; pass++)
		total += flag;
	finish(total);
}

static void count_in_an_atomic(void)
{
	start(set_flag);
	for (int pass = 0; pass < PASSES; pass++) {
		if (flag)
			help++;
	}
	finish(help);
}

static bool poll_as(int pass)
{
	if (!flag)
		return false;
	total = pass + 1;
	return true;
}

static void count_given_to_the_poll(void)
{
	start(set_flag);
	for (int pass = 0; pass < PASSES; pass++) {
		if (poll_as(pass))
			break;
	}
	finish(total);
}

static void search_table(void)
{
	for (int index = 0; index < 40 && !help; index++) {
		if (table[index])
			total = 1;
	}
}

/* The first passes are alike in both executions, so the rest of one must not be taken for that of
 * the other. */
static void late_pass_reads_more(void)
{
	start(set_flag);
	table[30] = flag;
	search_table();
	finish(total);
}

static void fill_table(void)
{
	if (flag)
		table[faulty ? 30 : 0] = 0;
}

static void late_pass_races(void)
{
	start(fill_table);
	flag = 1;
	for (int index = 1; index < 40 && !help; index++)
		assert(!table[index]);
	finish(0);
}

static void late_pass_sets_a_global(void)
{
	start(set_flag);
	for (int tries = 0; !flag; tries++) {
		if (tries == 50)
			total = 1;
	}
	finish(total);
}

static void asks_for_help_under_a_lock(void)
{
	start(set_flag_when_asked);
	for (int tries = 0;; tries++) {
		pthread_mutex_lock(&mutex);
		const int is_set = flag;
		pthread_mutex_unlock(&mutex);
		if (is_set)
			break;
		if (tries == 5 && !faulty)
			help = 1;
	}
	finish(0);
}

static void first_pass_sets_errno(void)
{
	start(set_flag);
	errno = 0;
	while (!flag)
		errno = 1;
	finish(errno);
}

static void counts_for_ever(void)
{
	start(set_flag_when_asked);
	while (!flag)
		total++;
}

static void set_volatile_flag(void)
{
	volatile_flag = !faulty;
}

static void no_variables(void)
{
	start(set_volatile_flag);
	while (!volatile_flag)
		;
	finish(0);
}

MAIN_OF_CASES(CASE(first_pass_sets_a_flag), CASE(first_pass_sets_a_result),
	      CASE(first_pass_sets_a_parameter), CASE(sum_in_a_global), CASE(count_in_an_atomic),
	      CASE(count_given_to_the_poll), CASE(late_pass_reads_more), CASE(late_pass_races),
	      CASE(late_pass_sets_a_global), CASE(asks_for_help_under_a_lock), CASE(no_variables),
	      CASE(first_pass_sets_errno), CASE(counts_for_ever))
