// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Reader-writer locks, for ksync run. All but two cases hold with glibc's, too. */
#include "pthread_helpers.h"

static pthread_rwlock_t table_lock = PTHREAD_RWLOCK_INITIALIZER;
static long left, right;

/* A lock may treat readers differently once writes are rare. */
static void read_often(pthread_rwlock_t *lock)
{
	for (int round = 0; round < 2000; round++)
		EXPECT(pthread_rwlock_rdlock(lock) == 0 && pthread_rwlock_unlock(lock) == 0);
}

static void *write_once(void *lock)
{
	EXPECT(pthread_rwlock_wrlock(lock) == 0);
	left++;
	usleep(100);
	right++;
	EXPECT(pthread_rwlock_unlock(lock) == 0);
	return NULL;
}

static void *read_once(void *lock)
{
	EXPECT(pthread_rwlock_rdlock(lock) == 0 && left == right);
	EXPECT(pthread_rwlock_unlock(lock) == 0);
	return NULL;
}

static pthread_t start_waiter(void *(*run)(void *), pthread_rwlock_t *lock)
{
	const pthread_t thread = start(run, lock);

	usleep(30000);
	return thread;
}

static void *read_and_write(void *unused)
{
	for (int round = 0; round < 50000; round++)
		round % 1000 == 0 ? write_once(&table_lock) : read_once(&table_lock);
	return unused;
}

static void exclusion(void)
{
	left = right = 0;
	in_threads(read_and_write, 4);
	EXPECT(left == 200);
}

static void readers_pass_a_waiting_writer(void)
{
	const struct timespec past = { 0, 0 };
	const long before = left;
	pthread_t writer;

	EXPECT(pthread_rwlock_rdlock(&table_lock) == 0);
	writer = start_waiter(write_once, &table_lock);
	EXPECT(pthread_rwlock_rdlock(&table_lock) == 0);
	EXPECT(pthread_rwlock_tryrdlock(&table_lock) == 0);
	EXPECT(pthread_rwlock_timedrdlock(&table_lock, &past) == 0);
	pthread_join(start(read_once, &table_lock), NULL);
	for (int held = 4; held > 0; held--) {
		usleep(2000);
		EXPECT(left == before && pthread_rwlock_unlock(&table_lock) == 0);
	}
	pthread_join(writer, NULL);
}

static void *try_until_refused(void *lock)
{
	while (pthread_rwlock_tryrdlock(lock) == 0) {
		pthread_rwlock_unlock(lock);
		usleep(1000);
	}
	return NULL;
}

static void unless_it_prefers_writers(void)
{
	static pthread_rwlock_t lock = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
	pthread_t writer;

	pthread_rwlock_rdlock(&lock);
	writer = start(write_once, &lock);
	pthread_join(start(try_until_refused, &lock), NULL);
	pthread_rwlock_unlock(&lock);
	pthread_join(writer, NULL);
}

static void *find_it_held(void *is_written)
{
	const struct timespec wrong = { 0, -1 }, past = { -1, 0 };
	struct timespec limit = soon(CLOCK_MONOTONIC, 5), now;

	EXPECT(pthread_rwlock_trywrlock(&table_lock) == EBUSY);
	EXPECT(pthread_rwlock_clockwrlock(&table_lock, CLOCK_MONOTONIC, &limit) == ETIMEDOUT);
	now = soon(CLOCK_MONOTONIC, 0);
	EXPECT(now.tv_sec > limit.tv_sec || now.tv_nsec >= limit.tv_nsec);
	EXPECT(pthread_rwlock_timedwrlock(&table_lock, &past) == ETIMEDOUT);
	EXPECT(pthread_rwlock_timedwrlock(&table_lock, &wrong) == EINVAL);
	EXPECT(pthread_rwlock_clockrdlock(&table_lock, CLOCK_BOOTTIME, &limit) == EINVAL);
	if (!is_written)
		return read_once(&table_lock);
	EXPECT(pthread_rwlock_tryrdlock(&table_lock) == EBUSY);
	limit = soon(CLOCK_REALTIME, 50);
	EXPECT(pthread_rwlock_timedrdlock(&table_lock, &limit) == ETIMEDOUT);
	now = soon(CLOCK_REALTIME, 0);
	EXPECT(now.tv_sec > limit.tv_sec || now.tv_nsec >= limit.tv_nsec);
	return NULL;
}

static void refusals_and_timeouts(void)
{
	const struct timespec limit = soon(CLOCK_REALTIME, 100000);

	EXPECT(pthread_rwlock_timedwrlock(&table_lock, &limit) == 0);
	EXPECT(pthread_rwlock_wrlock(&table_lock) == EDEADLK);
	EXPECT(pthread_rwlock_rdlock(&table_lock) == EDEADLK);
	EXPECT(pthread_rwlock_timedrdlock(&table_lock, &limit) == EDEADLK);
	EXPECT(pthread_rwlock_trywrlock(&table_lock) == EBUSY);
	pthread_join(start(find_it_held, &table_lock), NULL);
	EXPECT(pthread_rwlock_unlock(&table_lock) == 0);
	EXPECT(pthread_rwlock_clockrdlock(&table_lock, CLOCK_REALTIME, &limit) == 0);
	pthread_join(start(find_it_held, NULL), NULL);
	EXPECT(pthread_rwlock_unlock(&table_lock) == 0);
}

static void many_at_once(void)
{
	pthread_rwlock_t locks[100];

	for (int index = 0; index < 100; index++) {
		pthread_rwlock_init(&locks[index], NULL);
		read_often(&locks[index]);
		pthread_rwlock_rdlock(&locks[index]);
	}
	for (int index = 0; index < 100; index++) {
		EXPECT(pthread_rwlock_trywrlock(&locks[index]) == EBUSY);
		pthread_rwlock_unlock(&locks[index]);
		write_once(&locks[index]);
		EXPECT(pthread_rwlock_destroy(&locks[index]) == 0);
	}
}

enum in_child {
	unlocks,
	initializes
};

/* As fork handlers do: it holds the lock across the fork, while others wait for it. */
static void forking(int (*lock)(pthread_rwlock_t *), enum in_child action)
{
	pthread_t waiters[3];
	pid_t child;

	read_often(&table_lock);
	lock(&table_lock);
	for (int index = 0; index < 3; index++)
		waiters[index] = start_waiter(write_once, &table_lock);
	child = fork();
	if (child == 0) {
		note_progress();
		EXPECT(pthread_rwlock_trywrlock(&table_lock) == EBUSY);
		if (action == unlocks)
			pthread_rwlock_unlock(&table_lock);
		else
			pthread_rwlock_init(&table_lock, NULL);
		read_often(&table_lock);
		exclusion();
		_exit(0);
	}
	pthread_rwlock_unlock(&table_lock);
	for (int index = 0; index < 3; index++)
		pthread_join(waiters[index], NULL);
	expect_success_of(child);
}

static void shared_between_processes(void)
{
	pthread_rwlock_t *shared = mmap(NULL, sizeof(*shared), PROT_READ | PROT_WRITE,
					MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	pthread_rwlockattr_t attributes;
	pid_t child;

	pthread_rwlockattr_init(&attributes);
	pthread_rwlockattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
	pthread_rwlock_init(shared, &attributes);
	pthread_rwlock_wrlock(shared);
	child = fork();
	if (child == 0) {
		note_progress();
		_exit(pthread_rwlock_rdlock(shared));
	}
	usleep(30000);
	pthread_rwlock_unlock(shared);
	expect_success_of(child);
	EXPECT(pthread_rwlock_trywrlock(shared) == EBUSY);
}

int main(void)
{
	note_progress();
	exclusion();
	readers_pass_a_waiting_writer();
	read_often(&table_lock);
	readers_pass_a_waiting_writer();
	unless_it_prefers_writers();
	refusals_and_timeouts();
	many_at_once();
	forking(pthread_rwlock_rdlock, initializes);
	forking(pthread_rwlock_wrlock, initializes);
	/* glibc would hand the lock to a waiter that the child lacks. */
	if (getenv("KSYNC_RUN_LEDGER")) {
		forking(pthread_rwlock_rdlock, unlocks);
		forking(pthread_rwlock_wrlock, unlocks);
	}
	shared_between_processes();
	return 0;
}
