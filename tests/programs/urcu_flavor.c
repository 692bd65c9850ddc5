// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The everyday use of a flavour. */
#include "urcu_helpers.h"
#include <urcu/rculfhash.h>

/* Returns once the grace period that it has held up is over. */
static void hold_up_a_grace_period(void)
{
	int has_passed = 0;
	pthread_t updater;

	rcu_read_lock();
	rcu_read_lock();
	updater = start(synchronize, &has_passed);
	rcu_read_unlock();
	expect_to_stay_down(&has_passed);
	rcu_read_unlock();
	while (!get(&has_passed)) {
		rcu_quiescent_state();
		usleep(500);
	}
	pthread_join(updater, NULL);
}

static void a_grace_period_waits(void)
{
	rcu_register_thread();
	hold_up_a_grace_period();
	rcu_thread_offline();
	EXPECT(!rcu_read_ongoing());
	pthread_join(start(synchronize, &(int){ 0 }), NULL);
	rcu_thread_online();
	rcu_unregister_thread();
}

static void *read_and_end(void *unused)
{
#ifdef _LGPL_SOURCE
	/* The inline qsbr readers are empty, so that flavour first hears of a thread here. */
	rcu_quiescent_state();
#endif
	hold_up_a_grace_period();
	return unused;
}

static void ksync_threads_need_not_register(void)
{
	for (int round = 0; round < 3; round++)
		pthread_join(start(read_and_end, NULL), NULL);
	/* Nor does a thread that has read hold up anything later. */
	rcu_read_lock();
	rcu_read_unlock();
	pthread_join(start(synchronize, &(int){ 0 }), NULL);
}

static void raise_deferred(void *flag)
{
	raise_flag(flag);
}

static void callbacks_wait(void)
{
	struct job job = { .runs = 0 };
	int deferred = 0;

	rcu_register_thread();
	EXPECT(!rcu_defer_register_thread());
	rcu_read_lock();
	EXPECT(rcu_read_ongoing());
	call_rcu(&job.head, run_job);
	defer_rcu(raise_deferred, &deferred);
	expect_to_stay_down(&job.runs);
	EXPECT(!get(&deferred));
	rcu_read_unlock();
	rcu_thread_offline();
	await(&job.runs);
	rcu_defer_barrier();
	EXPECT(get(&deferred) == 1);
	EXPECT(!!job.was_reading == is_qsbr());
	rcu_defer_unregister_thread();
	rcu_unregister_thread();
}

static void workers_are_threads(void)
{
	int cpu = sched_getcpu();
	struct call_rcu_data *own = create_call_rcu_data(URCU_CALL_RCU_RT, cpu);
	struct job job, left_over = { .runs = 0 };

	rcu_register_thread();
	EXPECT(get_call_rcu_data() == get_default_call_rcu_data());
	EXPECT(pthread_equal(run_a_job().thread, get_call_rcu_thread(get_call_rcu_data())));

	set_thread_call_rcu_data(own);
	EXPECT(get_thread_call_rcu_data() == own && get_call_rcu_data() == own);
	job = run_a_job();
	EXPECT(pthread_equal(job.thread, get_call_rcu_thread(own)) && job.cpu == cpu);
	call_rcu(&left_over.head, run_job);
	set_thread_call_rcu_data(NULL);
	rcu_thread_offline();
	call_rcu_data_free(own);
	rcu_barrier();
	EXPECT(left_over.runs == 1);

	EXPECT(!get_cpu_call_rcu_data(cpu) && !create_all_cpu_call_rcu_data(0));
	EXPECT(set_cpu_call_rcu_data(cpu, get_default_call_rcu_data()) == -EEXIST);
	rcu_thread_online();
	job = run_a_job();
	EXPECT(!pthread_equal(job.thread, get_call_rcu_thread(get_default_call_rcu_data())));
	rcu_unregister_thread();
	free_all_cpu_call_rcu_data();
	EXPECT(!get_cpu_call_rcu_data(cpu));
}

struct item {
	struct cds_lfht_node node;
	struct rcu_head head;
	unsigned long key;
};

#define KEYS 2048
#define POISON (~0UL)

static struct cds_lfht *table;
static int live_items;

static int has_key(struct cds_lfht_node *node, const void *key)
{
	unsigned long own = caa_container_of(node, struct item, node)->key;

	EXPECT(own != POISON);
	return own == *(const unsigned long *)key;
}

static void free_item(struct rcu_head *head)
{
	struct item *item = caa_container_of(head, struct item, head);

	CMM_STORE_SHARED(item->key, POISON);
	free(item);
	uatomic_dec(&live_items);
}

/* Adds the key if it is missing, and else removes it. */
static void toggle(unsigned long key)
{
	struct item *fresh = calloc(1, sizeof(*fresh));
	struct cds_lfht_node *found;

	fresh->key = key;
	rcu_read_lock();
	found = cds_lfht_add_unique(table, key * 2654435761UL, has_key, &key, &fresh->node);
	if (found == &fresh->node) {
		uatomic_inc(&live_items);
	} else {
		free(fresh);
		if (!cds_lfht_del(table, found))
			call_rcu(&caa_container_of(found, struct item, node)->head, free_item);
	}
	rcu_read_unlock();
	rcu_quiescent_state();
}

static void *look_up(void *unused)
{
	struct cds_lfht_iter found;

	rcu_register_thread();
	for (unsigned long key = 0; !get(&is_over); key = (key + 1) % KEYS) {
		rcu_read_lock();
		cds_lfht_lookup(table, key * 2654435761UL, has_key, &key, &found);
		rcu_read_unlock();
		rcu_quiescent_state();
	}
	rcu_unregister_thread();
	return unused;
}

static void fill_and_empty(int times)
{
	for (int step = 0; step < 2 * times * KEYS; step++)
		toggle((unsigned long)step % KEYS);
	rcu_barrier();
	EXPECT(uatomic_read(&live_items) == 0);
}

static void make_table(void)
{
	table = cds_lfht_new(1, 1, 0, CDS_LFHT_AUTO_RESIZE | CDS_LFHT_ACCOUNTING, NULL);
	EXPECT(table);
}

static void a_hash_table_resizes_under_readers(void)
{
	pthread_t reader;

	make_table();
	reader = start(look_up, NULL);
	rcu_register_thread();
	fill_and_empty(10);
	rcu_unregister_thread();
	raise_flag(&is_over);
	pthread_join(reader, NULL);
	EXPECT(!cds_lfht_destroy(table, NULL));
}

static void the_fork_calls_keep_callbacks_and_tables(void)
{
	struct job pending = { .runs = 0 };
	pid_t child;

	EXPECT(!pthread_atfork(call_rcu_before_fork, call_rcu_after_fork_parent,
			       call_rcu_after_fork_child));
	make_table();
	rcu_register_thread();
	call_rcu(&pending.head, run_job);
	rcu_unregister_thread();
	child = fork();
	await(&pending.runs);
	rcu_register_thread();
	fill_and_empty(1);
	rcu_unregister_thread();
	EXPECT(!cds_lfht_destroy(table, NULL) && pending.runs == 1);
	if (child)
		expect_success_of(child);
}

static void ksync_a_child_forgets_other_readers(void)
{
	struct job pending = { .runs = 0 };
	int reader_id = 0;
	pthread_t reader = start(read_until_over, &reader_id);
	pid_t child;

	await(&reader_id);
	call_rcu(&pending.head, run_job);
	expect_to_stay_down(&pending.runs);
	child = fork();
	if (child) {
		expect_success_of(child);
		raise_flag(&is_over);
		pthread_join(reader, NULL);
	}
	synchronize_rcu();
	run_a_job();
	/* The worker may have been sorting it at the fork, and then the child has lost it. */
	EXPECT(pending.runs == 1 || (!child && !pending.runs));
}

static void run_a_last_job(void)
{
	run_a_job();
}

static void a_barrier_works_during_exit(void)
{
	rcu_register_thread();
	run_a_job();
	atexit(run_a_last_job);
}

static void pointers_are_exchanged(void)
{
	int first, second, *pointer, *old;

	rcu_assign_pointer(pointer, &first);
	old = rcu_cmpxchg_pointer(&pointer, &second, NULL);
	EXPECT(old == &first);
	old = rcu_cmpxchg_pointer(&pointer, &first, &second);
	EXPECT(old == &first);
	EXPECT(rcu_xchg_pointer(&pointer, &first) == &second);
	EXPECT(rcu_dereference(pointer) == &first);
}

/* liburcu has these from 0.14 on. */
#ifdef start_poll_synchronize_rcu
static void a_grace_period_is_polled(void)
{
	struct urcu_gp_poll_state state;

	rcu_register_thread();
	rcu_read_lock();
	state = start_poll_synchronize_rcu();
	usleep(1000 * HOLD_MS);
	EXPECT(!poll_state_synchronize_rcu(state));
	rcu_read_unlock();
	while (!poll_state_synchronize_rcu(state)) {
		rcu_quiescent_state();
		usleep(500);
	}
	rcu_unregister_thread();
}
#endif

/* Prints the reader's id, and lets it go once something is in the file that is standard error. */
static void stall(void)
{
	int reader_id = 0;
	pthread_t reader = start(read_until_over, &reader_id), updater;
	struct stat errors;

	await(&reader_id);
	printf("%d\n", reader_id);
	updater = start(synchronize, &(int){ 0 });
	while (!fstat(STDERR_FILENO, &errors) && !errors.st_size)
		usleep(100000);
	raise_flag(&is_over);
	pthread_join(reader, NULL);
	pthread_join(updater, NULL);
}

static const struct test_case cases[] = {
	CASE(a_grace_period_waits),
	CASE(callbacks_wait),
	CASE(workers_are_threads),
	CASE(a_hash_table_resizes_under_readers),
	CASE(the_fork_calls_keep_callbacks_and_tables),
	CASE(a_barrier_works_during_exit),
	CASE(pointers_are_exchanged),
#ifdef start_poll_synchronize_rcu
	CASE(a_grace_period_is_polled),
#endif
	CASE(ksync_threads_need_not_register),
	CASE(ksync_a_child_forgets_other_readers),
	CASE(stall),
	{ NULL, NULL },
};

int main(int count, char **words)
{
	return run_case(cases, count > 1 ? words[1] : NULL);
}
