// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A program that knows nothing of ksync, for ksync run. Each case holds with glibc's mutexes, too.
 */
#include "pthread_helpers.h"

static pthread_mutex_t hot_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static pthread_mutex_t checked = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static long count;

static void *count_up(void *unused)
{
	for (int round = 0; round < 2000; round++) {
		pthread_mutex_lock(&hot_lock);
		long seen = count;

		if (round % 200 == 0) {
			/* Beside busy threads, a FIFO handoff can take a time slice. */
			note_progress();
			usleep(100);
		}
		count = seen + 1;
		pthread_mutex_unlock(&hot_lock);
	}
	return unused;
}

static void exclusion(void)
{
	count = 0;
	in_threads(count_up, 4);
	EXPECT(count == 8000);
}

static void *take_turns(void *index)
{
	for (int round = 0; round < 200; round++) {
		pthread_mutex_lock(&checked);
		while (count % 2 != (long)index)
			EXPECT(pthread_cond_wait(&changed, &checked) == 0);
		count++;
		EXPECT(pthread_mutex_unlock(&checked) == 0);
		round % 2 ? pthread_cond_signal(&changed) : pthread_cond_broadcast(&changed);
	}
	return NULL;
}

static void conditions(void)
{
	struct timespec limit = soon(CLOCK_REALTIME, 2);

	count = 0;
	in_threads(take_turns, 2);
	EXPECT(pthread_cond_wait(&changed, &checked) == EPERM);
	pthread_mutex_lock(&checked);
	while (pthread_cond_timedwait(&changed, &checked, &limit) != ETIMEDOUT)
		continue;
	limit = soon(CLOCK_MONOTONIC, 2);
	while (pthread_cond_clockwait(&changed, &checked, CLOCK_MONOTONIC, &limit) != ETIMEDOUT)
		continue;
	EXPECT(pthread_mutex_unlock(&checked) == 0);
}

static void *wait_once_signalled(void *condition)
{
	pthread_mutex_lock(&checked);
	for (count++; count > 0;)
		EXPECT(pthread_cond_wait(condition, &checked) == 0);
	pthread_mutex_unlock(&checked);
	return NULL;
}

/* With the wrong clock, the timed wait would end at once. */
static void condition_attributes(int sharing)
{
	const struct timespec limit = soon(CLOCK_MONOTONIC, 20), wrong = { 0, 1500000000 };
	pthread_condattr_t attributes;
	pthread_cond_t condition;
	pthread_t waiters[3];
	struct timespec now;

	pthread_condattr_init(&attributes);
	pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
	pthread_condattr_setpshared(&attributes, sharing);
	pthread_cond_init(&condition, &attributes);
	count = 0;
	for (int index = 0; index < 3; index++)
		waiters[index] = start(wait_once_signalled, &condition);
	pthread_mutex_lock(&checked);
	EXPECT(pthread_cond_timedwait(&condition, &checked, &wrong) == EINVAL);
	while (pthread_cond_timedwait(&condition, &checked, &limit) != ETIMEDOUT || count < 3)
		continue;
	now = soon(CLOCK_MONOTONIC, 0);
	EXPECT(now.tv_sec > limit.tv_sec || now.tv_nsec >= limit.tv_nsec);
	count = 0;
	pthread_cond_broadcast(&condition);
	pthread_mutex_unlock(&checked);
	for (int index = 0; index < 3; index++)
		pthread_join(waiters[index], NULL);
	EXPECT(pthread_cond_destroy(&condition) == 0);
}

static void unlock_checked(void *unused)
{
	EXPECT(!unused && pthread_mutex_unlock(&checked) == 0);
}

static void *wait_for_ever(void *unused)
{
	pthread_mutex_lock(&checked);
	pthread_cleanup_push(unlock_checked, NULL);
	while (!unused)
		pthread_cond_wait(&changed, &checked);
	pthread_cleanup_pop(0);
	return NULL;
}

static void cancellation(void)
{
	pthread_t waiter = start(wait_for_ever, NULL);
	void *result;

	usleep(20000);
	pthread_cancel(waiter);
	EXPECT(pthread_join(waiter, &result) == 0 && result == PTHREAD_CANCELED);
	conditions();
}

static void *lock_until_cancelled(void *is_timed)
{
	const struct timespec limit = soon(CLOCK_REALTIME, 100000);

	pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL); /* NOLINT: that is the case */
	is_timed ? pthread_mutex_timedlock(&hot_lock, &limit) : pthread_mutex_lock(&hot_lock);
	return NULL;
}

static void asynchronous_cancellation(void)
{
	pthread_mutex_lock(&hot_lock);
	for (long is_timed = 0; is_timed < 2; is_timed++) {
		pthread_t waiter = start(lock_until_cancelled, (void *)is_timed);
		void *result;

		usleep(50000);
		pthread_cancel(waiter);
		EXPECT(pthread_join(waiter, &result) == 0 && result == PTHREAD_CANCELED);
	}
	pthread_mutex_unlock(&hot_lock);
	exclusion();
}

/* Another thread is waiting for the mutex, and would get in if the wait let go of it. */
static void a_refused_wait_keeps_the_mutex(void)
{
	const struct timespec wrong = { 0, 1500000000 }, limit = soon(CLOCK_MONOTONIC, 1);
	pthread_t other;

	pthread_mutex_lock(&hot_lock);
	count = 0;
	other = start(count_up, NULL);
	usleep(30000);
	EXPECT(pthread_cond_timedwait(&changed, &hot_lock, &wrong) == EINVAL);
	EXPECT(pthread_cond_clockwait(&changed, &hot_lock, CLOCK_BOOTTIME, &limit) == EINVAL);
	EXPECT(count == 0);
	pthread_mutex_unlock(&hot_lock);
	pthread_join(other, NULL);
}

static void *find_them_held(void *unused)
{
	struct timespec limit = soon(CLOCK_MONOTONIC, 5), now;
	const struct timespec wrong = { 0, -1 }, past = { -1, 0 };

	EXPECT(pthread_mutex_trylock(&recursive) == EBUSY);
	EXPECT(pthread_mutex_unlock(&recursive) == EPERM &&
	       pthread_mutex_unlock(&checked) == EPERM);
	EXPECT(pthread_mutex_clocklock(&checked, CLOCK_MONOTONIC, &limit) == ETIMEDOUT);
	now = soon(CLOCK_MONOTONIC, 0);
	EXPECT(now.tv_sec > limit.tv_sec || now.tv_nsec >= limit.tv_nsec);
	EXPECT(pthread_mutex_timedlock(&checked, &wrong) == EINVAL);
	EXPECT(pthread_mutex_timedlock(&checked, &past) == ETIMEDOUT);
	return unused;
}

static void *lock_in_time(void *mutex)
{
	const struct timespec limit = soon(CLOCK_REALTIME, 100000);

	EXPECT(pthread_mutex_timedlock(mutex, &limit) == 0 && pthread_mutex_unlock(mutex) == 0);
	return NULL;
}

static void kinds_and_timeouts(void)
{
	pthread_t patient;

	EXPECT(pthread_mutex_lock(&recursive) == 0 && pthread_mutex_lock(&recursive) == 0);
	EXPECT(pthread_mutex_trylock(&recursive) == 0 && pthread_mutex_unlock(&recursive) == 0);
	EXPECT(pthread_mutex_lock(&checked) == 0);
	EXPECT(pthread_mutex_lock(&checked) == EDEADLK && pthread_mutex_destroy(&checked) == EBUSY);
	EXPECT(pthread_mutex_unlock(&recursive) == 0);
	patient = start(lock_in_time, &recursive);
	in_threads(find_them_held, 1);
	EXPECT(pthread_mutex_unlock(&recursive) == 0 && pthread_mutex_unlock(&checked) == 0);
	pthread_join(patient, NULL);
}

/* As fork handlers do: it holds the mutex across the fork, while others queue for it. */
static void forking(void)
{
	pthread_t waiters[3];
	pid_t child;

	pthread_mutex_lock(&hot_lock);
	for (int index = 0; index < 3; index++)
		waiters[index] = start(count_up, NULL);
	usleep(20000);
	child = fork();
	if (child == 0) {
		note_progress();
		EXPECT(pthread_mutex_trylock(&hot_lock) == EBUSY);
		pthread_mutex_unlock(&hot_lock);
		exclusion();
		conditions();
		_exit(0);
	}
	pthread_mutex_unlock(&hot_lock);
	for (int index = 0; index < 3; index++)
		pthread_join(waiters[index], NULL);
	expect_success_of(child);
}

static void shared_and_robust(void)
{
	pthread_mutex_t *shared = mmap(NULL, sizeof(*shared), PROT_READ | PROT_WRITE,
				       MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	pthread_mutexattr_t attributes;
	pid_t child;

	pthread_mutexattr_init(&attributes);
	pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
	pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
	pthread_mutex_init(shared, &attributes);
	child = fork();
	if (child == 0)
		_exit(pthread_mutex_lock(shared));
	expect_success_of(child);
	EXPECT(pthread_mutex_lock(shared) == EOWNERDEAD && pthread_mutex_consistent(shared) == 0);
	EXPECT(pthread_mutex_unlock(shared) == 0);
}

int main(int words, char **word)
{
	note_progress();
	exclusion();
	if (words > 1 && strcmp(word[1], "crash") == 0)
		abort();
	conditions();
	condition_attributes(PTHREAD_PROCESS_PRIVATE);
	condition_attributes(PTHREAD_PROCESS_SHARED);
	cancellation();
	asynchronous_cancellation();
	a_refused_wait_keeps_the_mutex();
	kinds_and_timeouts();
	forking();
	shared_and_robust();
	return 0;
}
