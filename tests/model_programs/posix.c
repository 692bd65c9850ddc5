/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The threads of POSIX and C11, and the rest of libc. */
#define _GNU_SOURCE
#include "cases.h"
#include <errno.h>
#include <linux/futex.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <threads.h>
#include <time.h>
#include <unistd.h>

static int data;
static bool ready;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;

static void *call(void *function)
{
	(*(void (**)(void))function)();
	return NULL;
}

/* Runs the first in a new thread, and the second in this one. */
static void together(void (*first)(void), void (*second)(void))
{
	pthread_t other;

	pthread_create(&other, NULL, call, &first);
	second();
	pthread_join(other, NULL);
}

static struct timespec in_a_second(void)
{
	struct timespec time;

	clock_gettime(CLOCK_REALTIME, &time);
	time.tv_sec++;
	return time;
}

static pthread_t child;

static void *name_self(void *result)
{
	assert(pthread_equal(child, pthread_self()) && gettid() != getpid());
	data = 1;
	return result;
}

static void join(void)
{
	void *result;

	pthread_create(&child, NULL, name_self, &data);
	if (faulty)
		data = 2;
	assert(pthread_join(pthread_self(), NULL) == EDEADLK);
	pthread_join(child, &result);
	assert(result == &data && data == 1);
}

static void *wait_for_ever(void *unused)
{
	pthread_mutex_lock(&lock);
	for (;;)
		pthread_cond_wait(&changed, &lock);
	return unused;
}

static void detach(void)
{
	pthread_attr_t attributes;
	pthread_t other;

	pthread_attr_init(&attributes);
	pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
	pthread_create(&other, &attributes, wait_for_ever, NULL);
	pthread_attr_destroy(&attributes);
	if (faulty)
		pthread_join(other, NULL);
}

static void unlock(void *mutex)
{
	pthread_mutex_unlock(mutex);
}

static void *exit_early(void *result)
{
	pthread_mutex_lock(&lock);
	if (faulty)
		pthread_exit(result);
	pthread_cleanup_push(unlock, &lock);
	pthread_exit(result);
	pthread_cleanup_pop(0);
	return NULL;
}

static void thread_exit(void)
{
	pthread_t other;
	void *result;

	pthread_create(&other, NULL, exit_early, &data);
	pthread_join(other, &result);
	assert(result == &data);
	pthread_mutex_lock(&lock);
}

static void *set_data(void *unused)
{
	data = faulty ? 2 : 1;
	return unused;
}

static void check_data(void)
{
	assert(data == 1);
}

static void main_exits_first(void)
{
	pthread_t other;

	atexit(check_data);
	pthread_create(&other, NULL, set_data, NULL);
	pthread_exit(NULL);
}

static void add_locked(void)
{
	pthread_mutex_lock(&lock);
	data++;
	pthread_mutex_unlock(&lock);
}

static void add(void)
{
	data++;
}

static void mutex(void)
{
	together(add_locked, faulty ? add : add_locked);
	assert(data == 2);
}

static void try_to_add(void)
{
	const struct timespec limit = in_a_second();
	int error = pthread_mutex_trylock(&lock);

	if (error == EBUSY)
		error = pthread_mutex_timedlock(&lock, &limit);
	assert(error == 0 || (error == ETIMEDOUT && time(NULL) >= limit.tv_sec));
	if (error == 0 || faulty)
		data++;
	if (error == 0)
		pthread_mutex_unlock(&lock);
}

static void timed_mutex(void)
{
	together(add_locked, try_to_add);
}

static void add_nested(void)
{
	pthread_mutex_lock(&lock);
	add_locked();
	data++;
	pthread_mutex_unlock(&lock);
}

static void recursive_mutex(void)
{
	if (!faulty)
		lock = (pthread_mutex_t)PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
	together(add_nested, add_nested);
	assert(data == 4);
}

static void checking_mutex(void)
{
	pthread_mutexattr_t attributes;

	pthread_mutexattr_init(&attributes);
	pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_ERRORCHECK);
	pthread_mutex_init(&lock, faulty ? NULL : &attributes);
	assert(pthread_mutex_unlock(&lock) == EPERM);
	assert(pthread_mutex_lock(&lock) == 0 && pthread_mutex_lock(&lock) == EDEADLK);
}

static void destroy_held(void)
{
	pthread_mutex_lock(&lock);
	if (!faulty)
		pthread_mutex_unlock(&lock);
	pthread_mutex_destroy(&lock);
}

static void use_destroyed(void)
{
	pthread_mutex_destroy(&lock);
	if (!faulty)
		pthread_mutex_init(&lock, NULL);
	add_locked();
}

static pthread_spinlock_t spinner;

static void add_spinning(void)
{
	if (pthread_spin_trylock(&spinner) != 0)
		pthread_spin_lock(&spinner);
	data++;
	if (!faulty)
		pthread_spin_unlock(&spinner);
}

static void spinlock(void)
{
	pthread_spin_init(&spinner, PTHREAD_PROCESS_PRIVATE);
	together(add_spinning, add_spinning);
	pthread_spin_destroy(&spinner);
}

static pthread_rwlock_t table_lock = PTHREAD_RWLOCK_INITIALIZER;

static void read_twice(void)
{
	pthread_rwlock_rdlock(&table_lock);
	pthread_rwlock_rdlock(&table_lock);
	pthread_rwlock_unlock(&table_lock);
	assert(data % 2 == 0);
	pthread_rwlock_unlock(&table_lock);
}

static void write_once(void)
{
	(faulty ? pthread_rwlock_rdlock : pthread_rwlock_wrlock)(&table_lock);
	data += 2;
	pthread_rwlock_unlock(&table_lock);
}

static void rwlock(void)
{
	together(read_twice, write_once);
	pthread_rwlock_destroy(&table_lock);
}

static void announce(void)
{
	pthread_mutex_lock(&lock);
	ready = true;
	pthread_mutex_unlock(&lock);
	pthread_cond_signal(&changed);
}

static void await_ready(void)
{
	pthread_mutex_lock(&lock);
	while (!ready) {
		if (faulty) {
			pthread_mutex_unlock(&lock);
			pthread_mutex_lock(&lock);
		}
		pthread_cond_wait(&changed, &lock);
	}
	pthread_mutex_unlock(&lock);
}

static void condition(void)
{
	together(announce, await_ready);
}

static void await_once(void)
{
	pthread_mutex_lock(&lock);
	while (!ready) {
		pthread_cond_wait(&changed, &lock);
		assert(ready || !faulty);
	}
	pthread_mutex_unlock(&lock);
}

static void spurious_wake_up(void)
{
	together(announce, await_once);
}

static void await_briefly(void)
{
	const struct timespec limit = in_a_second();
	int error = 0;

	pthread_mutex_lock(&lock);
	while (!ready && error == 0)
		error = pthread_cond_timedwait(&changed, &lock, &limit);
	assert(ready || (!faulty && error == ETIMEDOUT && time(NULL) >= limit.tv_sec));
	pthread_mutex_unlock(&lock);
}

static void timed_condition(void)
{
	together(announce, await_briefly);
}

static pthread_barrier_t meeting;
static atomic_int serial_threads;

static void meet(void)
{
	/* NOLINTNEXTLINE(bugprone-posix-return): that constant is -1 */
	if (pthread_barrier_wait(&meeting) == PTHREAD_BARRIER_SERIAL_THREAD)
		atomic_fetch_add_explicit(&serial_threads, 1, memory_order_relaxed);
}

static void write_between(void)
{
	meet();
	data++;
	meet();
}

static void write_around(void)
{
	data++;
	meet();
	meet();
	data++;
	if (!faulty)
		pthread_barrier_destroy(&meeting);
}

static void barrier(void)
{
	pthread_barrier_init(&meeting, NULL, faulty ? 1 : 2);
	together(write_between, write_around);
	assert(data == 3 && serial_threads == 2);
}

static sem_t *items;

static void produce(void)
{
	data = 1;
	sem_post(items);
}

static void consume(void)
{
	if (sem_trywait(items) != 0) {
		assert(errno == EAGAIN);
		sem_wait(items);
	}
	assert(data == 1);
	if (!faulty) {
		sem_destroy(items);
		free(items);
	}
}

static void semaphore(void)
{
	items = malloc(sizeof(*items));
	sem_init(items, 0, faulty ? 1 : 0);
	together(produce, consume);
}

static void add_once(void)
{
	static pthread_once_t flag = PTHREAD_ONCE_INIT;

	assert(!faulty || data <= 1);
	pthread_once(&flag, add);
	assert(data == 1);
}

static void once(void)
{
	together(add_once, add_once);
}

static pthread_key_t key;

static void drop_value(void *value)
{
	free(value);
	add_locked();
}

static void keep_value(void)
{
	assert(!pthread_getspecific(key));
	pthread_setspecific(key, malloc(1));
	if (faulty)
		free(pthread_getspecific(key));
}

static void keys(void)
{
	pthread_key_create(&key, drop_value);
	together(keep_value, keep_value);
	assert(data == 1);
}

static atomic_uint word;

static void raise_word(void)
{
	if (faulty)
		syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, 1);
	word = 1;
	if (!faulty)
		syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, 1);
}

static void await_word(void)
{
	while (word == 0) {
		if (syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 0, NULL) != 0)
			assert(errno == EAGAIN);
	}
}

static void futex(void)
{
	together(raise_word, await_word);
}

static mtx_t c11_lock;
static cnd_t c11_changed;
static tss_t c11_key;

static int c11_worker(void *value)
{
	static once_flag flag = ONCE_FLAG_INIT;

	call_once(&flag, add);
	tss_set(c11_key, value);
	mtx_lock(&c11_lock);
	ready = true;
	if (!faulty)
		cnd_broadcast(&c11_changed);
	mtx_unlock(&c11_lock);
	thrd_exit(-7);
}

static void c11_threads(void)
{
	thrd_t other;
	int result;

	mtx_init(&c11_lock, mtx_plain);
	cnd_init(&c11_changed);
	tss_create(&c11_key, drop_value);
	thrd_create(&other, c11_worker, malloc(1));
	mtx_lock(&c11_lock);
	assert(mtx_trylock(&c11_lock) == thrd_busy && !thrd_equal(other, thrd_current()));
	while (!ready)
		cnd_wait(&c11_changed, &c11_lock);
	mtx_unlock(&c11_lock);
	assert(thrd_join(other, &result) == thrd_success && result == -7 && data == 2);
	cnd_destroy(&c11_changed);
	mtx_destroy(&c11_lock);
}

static void sleep_and_add(void)
{
	const time_t start = time(NULL);

	sleep(2);
	assert(time(NULL) >= start + 2);
	(faulty ? add : add_locked)();
}

static void sleeps(void)
{
	together(add_locked, sleep_and_add);
}

static char text[8] = "old";

static void copy_text(void)
{
	pthread_mutex_lock(&lock);
	snprintf(text, sizeof(text), "%s", "newer");
	pthread_mutex_unlock(&lock);
}

static void print_text(void)
{
	if (!faulty)
		pthread_mutex_lock(&lock);
	printf("%d %.1f %*s\n", 1, 2.0, 5, text);
	if (!faulty)
		pthread_mutex_unlock(&lock);
}

static void strings(void)
{
	together(copy_text, print_text);
}

static void reallocation(void)
{
	char *const first = strdup("text");
	char *const second = realloc(first, 100);
	int *const zeros = calloc(4, sizeof(*zeros));

	assert(strcmp(faulty ? first : second, "text") == 0 && zeros[3] == 0);
	free(second);
	free(zeros);
}

static void mapping(void)
{
	int *const page =
		mmap(NULL, 100, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	assert(page[9] == 0);
	munmap(page, 100);
	if (faulty)
		page[9] = 1;
}

static int flags[2], seen[2];

static void raise_and_look(int own)
{
	if (faulty)
		__atomic_fetch_add(&flags[own], 1, __ATOMIC_SEQ_CST);
	else
		__sync_fetch_and_add(&flags[own], 1);
	seen[own] = __atomic_load_n(&flags[1 - own], __ATOMIC_RELAXED);
}

static void raise_first(void)
{
	raise_and_look(0);
}

static void raise_second(void)
{
	raise_and_look(1);
}

static void full_barrier(void)
{
	together(raise_first, raise_second);
	assert(seen[0] || seen[1]);
}

MAIN_OF_CASES(CASE(join), CASE(detach), CASE(thread_exit), CASE(main_exits_first), CASE(mutex),
	      CASE(timed_mutex), CASE(recursive_mutex), CASE(checking_mutex), CASE(destroy_held),
	      CASE(use_destroyed), CASE(spinlock), CASE(rwlock), CASE(condition),
	      CASE(spurious_wake_up), CASE(timed_condition), CASE(barrier), CASE(semaphore),
	      CASE(once), CASE(keys), CASE(futex), CASE(c11_threads), CASE(sleeps), CASE(strings),
	      CASE(reallocation), CASE(mapping), CASE(full_barrier))
