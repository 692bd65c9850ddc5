// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A flavour at its limits, and the lives of its threads. */
#include "urcu_helpers.h"
#include <dirent.h>
#include <limits.h>

#define DEFER_QUEUE 4096

static int thread_count(void)
{
	DIR *tasks = opendir("/proc/self/task");
	int count = 0;

	for (struct dirent *each; (each = readdir(tasks));)
		count += each->d_name[0] != '.';
	closedir(tasks);
	return count;
}

static void await_thread_count(int count)
{
	while (thread_count() != count)
		usleep(500);
}

static pthread_t start_reader(void)
{
	static int reader_id;
	pthread_t reader = start(read_until_over, &reader_id);

	await(&reader_id);
	return reader;
}

static void end_reader(pthread_t reader)
{
	raise_flag(&is_over);
	pthread_join(reader, NULL);
}

static void reads_nest_deeply(void)
{
	static const int depths[] = { 1 << 15, 1 << 16, (1 << 17) + 1 };

	rcu_register_thread();
	for (int round = 0; round < 3; round++) {
		int has_passed = 0;
		pthread_t updater;

		rcu_thread_online();
		for (int depth = 0; depth < depths[round]; depth++)
			rcu_read_lock();
		EXPECT(is_qsbr() || rcu_read_ongoing() == depths[round]);
		updater = start(synchronize, &has_passed);
		expect_to_stay_down(&has_passed);
		for (int depth = 1; depth < depths[round]; depth++)
			rcu_read_unlock();
		expect_to_stay_down(&has_passed);
		rcu_read_unlock();
		rcu_thread_offline();
		pthread_join(updater, NULL);
	}
	rcu_unregister_thread();
}

static int deferred, deferred_runs, has_deferred_all;

static void count_run(void *place_in_line)
{
	EXPECT((long)place_in_line == get(&deferred_runs));
	raise_flag(&deferred_runs);
}

static void defer_more(long count)
{
	for (; count > 0; count--) {
		defer_rcu(count_run, (void *)(long)get(&deferred));
		raise_flag(&deferred);
	}
}

static void *defer_three_queues(void *unused)
{
	rcu_register_thread();
	EXPECT(!rcu_defer_register_thread());
	defer_more(3 * DEFER_QUEUE);
	raise_flag(&has_deferred_all);
	rcu_defer_unregister_thread();
	rcu_unregister_thread();
	return unused;
}

static void defer_rcu_throttles(void)
{
	pthread_t reader = start_reader(), deferrer = start(defer_three_queues, NULL);

	/* liburcu takes two entries for an odd argument. */
	while (get(&deferred) < DEFER_QUEUE / 4)
		usleep(500);
	expect_to_stay_down(&has_deferred_all);
	EXPECT(get(&deferred) <= DEFER_QUEUE && !get(&deferred_runs));
	end_reader(reader);
	pthread_join(deferrer, NULL);
	EXPECT(deferred_runs == 3 * DEFER_QUEUE);
}

static void defer_from_a_deferred_call(void *flag)
{
	defer_more(2 * DEFER_QUEUE);
	raise_flag(flag);
}

static void ksync_defer_rcu_never_waits_for_its_caller(void)
{
	rcu_read_lock();
#ifdef _LGPL_SOURCE
	/* The inline qsbr readers are empty. */
	if (!is_qsbr())
#endif
	{
		defer_more(2 * DEFER_QUEUE);
		EXPECT(!get(&deferred_runs));
	}
	rcu_read_unlock();
	defer_rcu(defer_from_a_deferred_call, &has_deferred_all);
	await(&has_deferred_all);
	rcu_defer_barrier();
	EXPECT(deferred_runs == deferred);
}

static void the_last_deferrer_takes_the_thread_along(void)
{
	EXPECT(!rcu_defer_register_thread() && thread_count() == 2);
	defer_more(3);
	rcu_defer_unregister_thread();
	EXPECT(deferred_runs == 3);
	await_thread_count(1);
}

static void asking_for_a_worker_starts_it(void)
{
	get_default_call_rcu_data();
	EXPECT(thread_count() == 2);
}

static void run_slowly(struct rcu_head *head)
{
	raise_flag(&caa_container_of(head, struct job, head)->was_reading);
	usleep(1000 * HOLD_MS);
	run_job(head);
}

static void call_on(struct call_rcu_data *worker, struct job *job, void (*run)(struct rcu_head *))
{
	rcu_register_thread();
	set_thread_call_rcu_data(worker);
	call_rcu(&job->head, run);
	set_thread_call_rcu_data(NULL);
	rcu_unregister_thread();
}

static void freeing_a_worker_waits_for_its_callback(void)
{
	struct call_rcu_data *worker = create_call_rcu_data(0, -1);
	struct job job = { .runs = 0 };

	call_on(worker, &job, run_slowly);
	while (!get(&job.was_reading) && !get(&job.runs))
		usleep(500);
	call_rcu_data_free(worker);
	EXPECT(get(&job.runs) == 1);
}

/* As on liburcu 0.13.2. Later versions join it themselves. */
static void ksync_a_freed_workers_thread_can_be_joined(void)
{
	struct call_rcu_data *worker = create_call_rcu_data(0, INT_MAX);
	pthread_t thread = get_call_rcu_thread(worker);
	struct job job = { .runs = 0 };

	call_on(worker, &job, run_slowly);
	call_rcu_data_free(worker);
	EXPECT(!pthread_join(thread, NULL) && job.runs == 1);
}

static int mapping_count(void)
{
	FILE *maps = fopen("/proc/self/maps", "r");
	int count = 0;

	for (int character; (character = getc(maps)) != EOF;)
		count += character == '\n';
	fclose(maps);
	return count;
}

static void ksync_workers_leave_no_stacks(void)
{
	const int before = mapping_count();

	for (int round = 0; round < 200; round++) {
		call_rcu_data_free(create_call_rcu_data(0, -1));
		await_thread_count(1);
	}
	EXPECT(mapping_count() < before + 100);
}

static void ksync_a_reader_may_free_a_worker(void)
{
	struct call_rcu_data *worker = create_call_rcu_data(0, -1);
	struct job job = { .runs = 0 };

	rcu_register_thread();
	rcu_read_lock();
	set_thread_call_rcu_data(worker);
	call_rcu(&job.head, run_job);
	set_thread_call_rcu_data(NULL);
	call_rcu_data_free(worker);
	EXPECT(!get(&job.runs));
	rcu_read_unlock();
	rcu_barrier();
	EXPECT(job.runs == 1);
}

static void free_a_busy_worker(void)
{
	struct call_rcu_data *worker = create_call_rcu_data(0, -1);
	struct job job = { .runs = 0 };

	call_on(worker, &job, run_job);
	call_rcu_data_free(worker);
	/* Or the barrier could overtake the worker's end. */
	usleep(1000 * HOLD_MS);
	rcu_barrier();
	EXPECT(job.runs == 1);
}

static void a_worker_freed_at_exit_loses_nothing(void)
{
	atexit(free_a_busy_worker);
}

static void give_up_own_worker(struct rcu_head *head)
{
	EXPECT(get_thread_call_rcu_data());
	set_thread_call_rcu_data(NULL);
	EXPECT(!get_thread_call_rcu_data() && get_call_rcu_data() == get_default_call_rcu_data());
	run_job(head);
}

static void a_callback_may_give_up_its_worker(void)
{
	struct job job = { .runs = 0 };

	call_on(create_call_rcu_data(0, -1), &job, give_up_own_worker);
	await(&job.runs);
}

/* The reader keeps the callback from running before the fork. */
static void ksync_a_childs_default_worker_takes_over(void)
{
	struct call_rcu_data *worker = create_call_rcu_data(0, -1);
	struct job pending = { .runs = 0 };
	pthread_t reader = start_reader();
	pid_t child;

	EXPECT(!create_all_cpu_call_rcu_data(0));
	call_on(worker, &pending, run_job);
	set_thread_call_rcu_data(worker);
	call_rcu_before_fork();
	child = fork();
	if (child) {
		call_rcu_after_fork_parent();
		expect_success_of(child);
		end_reader(reader);
		await(&pending.runs);
		return;
	}
	call_rcu_after_fork_child();
	EXPECT(!get_thread_call_rcu_data() && !get_cpu_call_rcu_data(0) && thread_count() == 2);
	await(&pending.runs);
	EXPECT(pthread_equal(pending.thread, get_call_rcu_thread(get_default_call_rcu_data())));
	/* liburcu has freed this one. */
	set_thread_call_rcu_data(worker);
	EXPECT(pthread_equal(run_a_job().thread, get_call_rcu_thread(worker)));
	call_rcu_data_free(worker);
}

static void the_fork_calls_need_no_fork_handler(void)
{
	pid_t child;

	rcu_register_thread();
	run_a_job();
	rcu_thread_offline();
	call_rcu_before_fork();
	child = _Fork();
	if (child) {
		call_rcu_after_fork_parent();
		expect_success_of(child);
		return;
	}
	alarm(100);
	call_rcu_after_fork_child();
	rcu_thread_online();
	run_a_job();
	_exit(0);
}

static const struct test_case cases[] = {
	CASE(reads_nest_deeply),
	CASE(defer_rcu_throttles),
	CASE(the_last_deferrer_takes_the_thread_along),
	CASE(asking_for_a_worker_starts_it),
	CASE(freeing_a_worker_waits_for_its_callback),
	CASE(a_worker_freed_at_exit_loses_nothing),
	CASE(a_callback_may_give_up_its_worker),
	CASE(the_fork_calls_need_no_fork_handler),
	CASE(ksync_defer_rcu_never_waits_for_its_caller),
	CASE(ksync_a_freed_workers_thread_can_be_joined),
	CASE(ksync_workers_leave_no_stacks),
	CASE(ksync_a_reader_may_free_a_worker),
	CASE(ksync_a_childs_default_worker_takes_over),
	{ NULL, NULL },
};

int main(int count, char **words)
{
	return run_case(cases, count > 1 ? words[1] : NULL);
}
