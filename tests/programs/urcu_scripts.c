// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Runs a seeded script of liburcu's calls on several threads, and prints each result that does not
 * depend on timing. So it prints the same on liburcu and on ksync-urcu.
 *
 * The threads take turns, while the workers run freely. A step is left out where liburcu forbids it
 * or would deadlock. A thread is registered only while it has to be, since liburcu's child of a
 * fork() would keep the others in its list.
 *
 * usage: urcu_scripts SEED STEPS
 */
#include "urcu_helpers.h"
#include <semaphore.h>
#include <signal.h>

#define ACTORS 3
#define SLOTS 3
#define MOST_STEPS 10000

struct actor {
	sem_t turn;
	pthread_t thread;
	int depth;
	/* Odd while it reads. */
	int phase;
	struct call_rcu_data *assigned;
	int deferred, deferred_runs;
};

struct call {
	struct job job;
	/* NULL once it is freed, since liburcu may then move the call. */
	struct call_rcu_data *worker;
	struct actor *deferrer;
	int place_in_line;
	int phases[ACTORS];
};

static struct actor actors[ACTORS];
static struct call_rcu_data *slots[SLOTS];
static struct call calls[MOST_STEPS];
static int call_count, calls_shown, own_cpu, cpu_count;
static unsigned int seed;
static sem_t turn_is_over;

static int below(int limit)
{
	return (rand_r(&seed) >> 8) % limit;
}

static int anybody_reads(void)
{
	for (int index = 0; index < ACTORS; index++) {
		if (actors[index].depth)
			return 1;
	}
	return 0;
}

static void show_worker(struct call_rcu_data *worker)
{
	for (int slot = 0; worker && slot < SLOTS; slot++) {
		if (worker == slots[slot]) {
			printf(" slot %d", slot);
			return;
		}
	}
	printf(" %s", !worker				      ? "none"
		      : worker == get_default_call_rcu_data() ? "default"
							      : "a CPU's");
}

static void show_result(int result)
{
	printf(" %d, errno %d", result, result ? errno : 0);
}

static void enter(struct actor *self, int levels)
{
	if (!self->depth)
		rcu_register_thread();
	for (int level = 0; level < levels; level++)
		rcu_read_lock();
	if (!self->depth)
		raise_flag(&self->phase);
	self->depth += levels;
}

static void leave(struct actor *self, int levels)
{
	self->depth -= levels;
	if (!self->depth)
		raise_flag(&self->phase);
	for (int level = 0; level < levels; level++)
		rcu_read_unlock();
	if (!self->depth)
		rcu_unregister_thread();
}

static void show_depth(struct actor *self)
{
	printf(" %d deep, ongoing %d", self->depth,
	       is_qsbr() ? !!rcu_read_ongoing() : rcu_read_ongoing());
}

static void lock(struct actor *self)
{
	enter(self, below(4) ? 1 : 1 << (14 + below(4)));
	show_depth(self);
}

static void unlock(struct actor *self)
{
	if (self->depth)
		leave(self, below(4) ? self->depth : 1);
	show_depth(self);
}

static struct call *new_call(void)
{
	struct call *call = &calls[call_count++];

	for (int index = 0; index < ACTORS; index++)
		call->phases[index] = actors[index].phase;
	return call;
}

static void run_call(struct rcu_head *head)
{
	struct call *call = caa_container_of(head, struct call, job.head);

	for (int index = 0; index < ACTORS; index++)
		EXPECT(call->phases[index] % 2 == 0 ||
		       call->phases[index] != get(&actors[index].phase));
	run_job(head);
}

static void run_deferred(void *from_c)
{
	struct call *call = from_c;

	EXPECT(call->place_in_line == get(&call->deferrer->deferred_runs));
	run_call(&call->job.head);
	raise_flag(&call->deferrer->deferred_runs);
}

static void call_back(struct actor *self)
{
	struct call *call;

	enter(self, 1);
	call = new_call();
	call->worker = get_call_rcu_data();
	call_rcu(&call->job.head, run_call);
	show_worker(call->worker);
	leave(self, 1);
}

static void defer(struct actor *self)
{
	struct call *call;

	if (self->depth)
		return;
	call = new_call();
	call->deferrer = self;
	call->place_in_line = self->deferred++;
	defer_rcu(run_deferred, call);
}

static void create_worker(struct actor *self)
{
	int slot = below(SLOTS), cpu = below(2) ? own_cpu : -1 - below(2);

	if (!slots[slot])
		slots[slot] = create_call_rcu_data(below(2) ? URCU_CALL_RCU_RT : 0, cpu);
	show_worker(self->assigned);
}

static void assign_to_thread(struct actor *self)
{
	self->assigned = below(4) ? slots[below(SLOTS)] : NULL;
	set_thread_call_rcu_data(self->assigned);
	show_worker(get_thread_call_rcu_data());
}

static void assign_to_cpu(struct actor *self)
{
	const int cpus[] = { own_cpu, own_cpu, own_cpu, 0, -1, 1 << 20 };
	int cpu = cpus[below(6)];

	show_result(set_cpu_call_rcu_data(cpu, below(3) ? slots[below(SLOTS)] : NULL));
	enter(self, 1);
	show_worker(get_cpu_call_rcu_data(cpu));
	leave(self, 1);
}

static void create_all(struct actor *self)
{
	show_result(create_all_cpu_call_rcu_data(0));
	enter(self, 1);
	show_worker(get_call_rcu_data());
	leave(self, 1);
}

static void forget_worker(struct call_rcu_data *gone)
{
	for (int index = calls_shown; index < call_count; index++) {
		if (calls[index].worker == gone)
			calls[index].worker = NULL;
	}
}

static void take_from_cpus(struct call_rcu_data *worker)
{
	for (int cpu = 0; worker && cpu < cpu_count; cpu++) {
		if (get_cpu_call_rcu_data(cpu) == worker)
			show_result(set_cpu_call_rcu_data(cpu, NULL));
	}
}

static void free_worker(struct actor *self)
{
	int slot = below(SLOTS);
	struct call_rcu_data *worker = slots[slot];

	for (int index = 0; index < ACTORS; index++) {
		if (worker && actors[index].assigned == worker)
			return;
	}
	take_from_cpus(worker);
	synchronize_rcu();
	forget_worker(worker);
	slots[slot] = NULL;
	call_rcu_data_free(worker);
	call_rcu_data_free(get_default_call_rcu_data());
	show_worker(self->assigned);
}

static void free_all(struct actor *self)
{
	for (int slot = 0; slot < SLOTS; slot++)
		take_from_cpus(slots[slot]);
	for (int cpu = 0; cpu < cpu_count; cpu++)
		forget_worker(get_cpu_call_rcu_data(cpu));
	free_all_cpu_call_rcu_data();
	show_worker(get_cpu_call_rcu_data(own_cpu));
	show_worker(self->assigned);
}

static void await_own_deferred(struct actor *self)
{
	rcu_defer_barrier_thread();
	printf(" %d have run", get(&self->deferred_runs));
}

static void await_callbacks(struct actor *self)
{
	rcu_barrier();
	for (; calls_shown < call_count; calls_shown++) {
		struct call *call = &calls[calls_shown];

		printf(" %d", get(&call->job.runs));
		if (call->worker) {
			printf("/%d/%d", !!call->job.was_reading,
			       !!pthread_equal(call->job.thread,
					       get_call_rcu_thread(call->worker)));
		}
	}
	show_depth(self);
}

static void await_all(struct actor *self)
{
	rcu_defer_barrier();
	await_callbacks(self);
}

static void show_mask(void)
{
	sigset_t mask;

	pthread_sigmask(SIG_BLOCK, NULL, &mask);
	printf(" masked %d", sigismember(&mask, SIGUSR1));
}

#ifndef _URCU_BP_H
#define urcu_bp_before_fork() ((void)0)
#define urcu_bp_after_fork_parent() ((void)0)
#define urcu_bp_after_fork_child() ((void)0)
#endif

static void go_on_as_child(struct actor *self)
{
	alarm(100);
	urcu_bp_after_fork_child();
	call_rcu_after_fork_child();
	show_mask();
	memset(slots, 0, sizeof(slots));
	show_worker(get_thread_call_rcu_data());
	show_worker(get_cpu_call_rcu_data(own_cpu));
	for (int index = calls_shown; index < call_count; index++)
		calls[index].worker = NULL;
	call_back(self);
	show_result(set_cpu_call_rcu_data(own_cpu, create_call_rcu_data(0, -1)));
	call_back(self);
	await_callbacks(self);
	fflush(stdout);
	_exit(0);
}

static void fork_a_child(struct actor *self)
{
	pid_t child;

	/* liburcu's fork calls do not cover defer_rcu(), so the child keeps away from it. */
	rcu_defer_barrier();
	call_rcu_before_fork();
	urcu_bp_before_fork();
	show_mask();
	fflush(stdout);
	child = fork();
	if (!child)
		go_on_as_child(self);
	urcu_bp_after_fork_parent();
	call_rcu_after_fork_parent();
	expect_success_of(child);
	show_mask();
	show_worker(get_thread_call_rcu_data());
}

static const struct step {
	const char *name;
	void (*run)(struct actor *self);
	int weight;
	int waits_for_readers;
} steps[] = {
	{ "lock", lock, 2, 0 },
	{ "unlock", unlock, 8, 0 },
	{ "call_rcu", call_back, 5, 0 },
	{ "defer_rcu", defer, 3, 0 },
	{ "create", create_worker, 2, 0 },
	{ "set_thread", assign_to_thread, 2, 0 },
	{ "set_cpu", assign_to_cpu, 3, 0 },
	{ "create_all", create_all, 1, 0 },
	{ "free", free_worker, 2, 1 },
	{ "free_all", free_all, 1, 1 },
	{ "defer_barrier_thread", await_own_deferred, 1, 1 },
	{ "barrier", await_all, 2, 1 },
	{ "fork", fork_a_child, 1, 1 },
};

static const struct step *choose_step(void)
{
	for (;;) {
		const struct step *step = &steps[below(sizeof(steps) / sizeof(steps[0]))];

		if (below(8) < step->weight && !(step->waits_for_readers && anybody_reads()))
			return step;
	}
}

static void *act(void *from_c)
{
	struct actor *self = from_c;

	EXPECT(!rcu_defer_register_thread());
	for (sem_post(&turn_is_over); !sem_wait(&self->turn) && !get(&is_over);
	     sem_post(&turn_is_over)) {
		const struct step *step = choose_step();

		printf("%d %s:", (int)(self - actors), step->name);
		step->run(self);
		putchar('\n');
	}
	if (self->depth)
		leave(self, self->depth);
	rcu_defer_unregister_thread();
	EXPECT(get(&self->deferred_runs) == self->deferred);
	return NULL;
}

/* Which worker a thread gets depends on its CPU. */
static void keep_to_one_cpu(void)
{
	cpu_set_t cpus;

	cpu_count = (int)sysconf(_SC_NPROCESSORS_CONF);
	EXPECT(!sched_getaffinity(0, sizeof(cpus), &cpus));
	while (!CPU_ISSET(own_cpu, &cpus))
		own_cpu++;
	CPU_ZERO(&cpus);
	CPU_SET(own_cpu, &cpus);
	EXPECT(!sched_setaffinity(0, sizeof(cpus), &cpus));
}

int main(int count, char **words)
{
	EXPECT(count == 3 && atoi(words[2]) < MOST_STEPS);
	alarm(200); /* only turns a hang into a failure */
	seed = (unsigned int)atoi(words[1]);
	keep_to_one_cpu();
	sem_init(&turn_is_over, 0, 0);
	for (int index = 0; index < ACTORS; index++) {
		sem_init(&actors[index].turn, 0, 0);
		actors[index].thread = start(act, &actors[index]);
		sem_wait(&turn_is_over);
	}
	for (int left = atoi(words[2]); left > 0; left--) {
		sem_post(&actors[below(ACTORS)].turn);
		sem_wait(&turn_is_over);
	}
	raise_flag(&is_over);
	for (int index = 0; index < ACTORS; index++)
		sem_post(&actors[index].turn);
	for (int index = 0; index < ACTORS; index++)
		pthread_join(actors[index].thread, NULL);
	await_all(&actors[0]);
	putchar('\n');
	return 0;
}
