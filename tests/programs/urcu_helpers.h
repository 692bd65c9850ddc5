/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_TESTS_URCU_HELPERS_H
#define KSYNC_TESTS_URCU_HELPERS_H

/* For a program for liburcu, whose flavour's header is FLAVOR. */
#define _GNU_SOURCE
#include FLAVOR
#include <errno.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define EXPECT(condition) \
	do { \
		if (!(condition)) { \
			fprintf(stderr, "line %d: not so: %s\n", __LINE__, #condition); \
			_exit(1); \
		} \
	} while (0)

/* How long a grace period is given to end too early. The planted fault waits until it does. */
#ifdef PLANTED
#define HOLD_MS 100000
#undef rcu_read_lock
#undef rcu_read_unlock
#define rcu_read_lock() rcu_thread_offline()
#define rcu_read_unlock() ((void)0)
#else
#define HOLD_MS 20
#endif

static inline int is_qsbr(void)
{
	return strstr(FLAVOR, "qsbr") != NULL;
}

static inline int get(int *flag)
{
	return __atomic_load_n(flag, __ATOMIC_ACQUIRE);
}

static inline void raise_flag(int *flag)
{
	__atomic_fetch_add(flag, 1, __ATOMIC_RELEASE);
}

static inline void await(int *flag)
{
	while (!get(flag))
		usleep(500);
}

static inline void expect_to_stay_down(int *flag)
{
	for (int waited = 0; waited < HOLD_MS; waited++) {
		usleep(1000);
		EXPECT(!get(flag));
	}
}

static inline pthread_t start(void *(*run)(void *), void *argument)
{
	pthread_t thread;

	EXPECT(!pthread_create(&thread, NULL, run, argument));
	return thread;
}

static inline void *synchronize(void *flag)
{
	synchronize_rcu();
	raise_flag(flag);
	return NULL;
}

struct job {
	struct rcu_head head;
	int runs, cpu, was_reading;
	pthread_t thread;
};

static inline void run_job(struct rcu_head *head)
{
	struct job *job = caa_container_of(head, struct job, head);

	job->thread = pthread_self();
	job->cpu = sched_getcpu();
	job->was_reading = rcu_read_ongoing();
	raise_flag(&job->runs);
}

static inline struct job run_a_job(void)
{
	struct job job = { .runs = 0 };

	call_rcu(&job.head, run_job);
	rcu_barrier();
	EXPECT(job.runs == 1);
	return job;
}

static inline void expect_success_of(pid_t child)
{
	int status;

	EXPECT(waitpid(child, &status, 0) == child && status == 0);
}

static int is_over;

static inline void *read_until_over(void *thread_id)
{
	rcu_register_thread();
	rcu_read_lock();
	__atomic_store_n((int *)thread_id, gettid(), __ATOMIC_RELEASE);
	await(&is_over);
	rcu_read_unlock();
	rcu_unregister_thread();
	return NULL;
}

struct test_case {
	const char *name;
	void (*run)(void);
};

#define CASE(function) \
	{ \
#function, function \
	}

/* Runs the case that is named, or lists them. Those named "ksync_" need more than liburcu promises.
 */
static inline int run_case(const struct test_case *cases, const char *name)
{
	alarm(200); /* only turns a hang into a failure */
	for (; cases->name; cases++) {
		if (!name) {
			puts(cases->name);
		} else if (!strcmp(name, cases->name)) {
			cases->run();
			return 0;
		}
	}
	return name != NULL;
}

#endif
