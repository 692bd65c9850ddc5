/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_DRIVER_H
#define KSYNC_DRIVER_H

/*
 * What the drivers share: a main() that plays the script in its argument.
 *
 * A script such as "l>u|L|L" has a string of steps for each task, and main() is task 0. A step is
 * a character, and perhaps a digit, which is its operand. Letters are the driver's. The others are:
 *
 *	>	task 0 starts the other tasks here, and not before its first step
 *	~	from here on, need_resched() may say yes at any call
 *	-	from here on, it always does, so this task sleeps where it could spin
 *	_	this task is preempted here, so that those who spin on it give up
 *	!N	send task N a fatal signal
 *	?N	wake task N through a wake_q, as an unrelated lock might
 *	:	give this task's cue
 *	.N	wait for task N's cue, which orders no memory
 *	,N	wait until task N is about to sleep, or sleeps. That orders none either
 *	{...}	an interrupt takes these steps, at any later moment
 */

#include <ksync/kernel_test.h>
#include <ksync/model/linux.h>
#include <linux/sched.h>
#include <linux/sched/signal.h>
#include <linux/sched/wake_q.h>
#include <linux/slab.h>

#define MAX_TASKS 5

struct ksync_scenario {
	const char *name;
	const char *script;
};

/* Small ones come first: each leaves its spare time to those that follow. Nulls end it. */
extern const struct ksync_scenario ksync_scenarios[] __attribute__((visibility("default")));

/* The driver's own. The first and the last run while there is no other task. */
static void set_up(void);
static bool take_step(char letter, int operand);
static void check_end(int total);

#define expect(condition, failure) ((condition) ? (void)0 : ksync_linux_fail(failure))

/* Tasks add to it as the driver likes, and check_end() gets the sum. */
static __thread int tally;

/* It is plain, so a lock that lacks an order or lets two in shows as a race on it. */
static int protected_data;

static inline void write_data(void)
{
	protected_data++;
}

static inline void read_data(void)
{
	expect(protected_data >= 0, "the protected data is corrupt");
}

/* For the result of a wait that a signal may end. */
static inline bool has_locked(int error)
{
	expect(!error || (error == -EINTR && signal_pending(current)),
	       "a wait ended without a signal");
	return !error;
}

static struct {
	const char *steps;
	struct task_struct *task;
	int cue;
	int tally;
} tasks[MAX_TASKS];

static int task_count;
static __thread int own_number;

/* Returns the end of the task's or the interrupt's steps, or else the first `wanted` among them. */
static const char *find_step(const char *step, char wanted)
{
	for (int depth = 0; *step && *step != '|' && *step != wanted; step++) {
		depth += (*step == '{') - (*step == '}');
		if (depth < 0)
			break;
	}
	return step;
}

static void play(const char *step);

static int run_task(void *number)
{
	own_number = (long)number;
	play(tasks[own_number].steps);
	ksync_await_interrupts();
	tasks[own_number].tally = tally;
	return 0;
}

static void start_tasks(void)
{
	for (long number = 1; number < task_count; number++)
		tasks[number].task = ksync_start(run_task, (void *)number);
}

static void run_interrupt(void *steps)
{
	bool nests = *find_step(steps, '{') == '{';

	/* As an NMI can strike a handler, and a hard interrupt a soft one. */
	if (nests)
		local_irq_enable();
	play(steps);
	if (nests) {
		ksync_await_interrupts();
		local_irq_disable();
	}
}

static struct task_struct *started_task(int number)
{
	expect(number < task_count && tasks[number].task,
	       "the script names no task that has started");
	return tasks[number].task;
}

static void wake_through_queue(struct task_struct *task)
{
	DEFINE_WAKE_Q(queue);

	wake_q_add(&queue, task);
	wake_up_q(&queue);
}

static void take_any_step(char letter, int operand)
{
	switch (letter) {
	case '>':
		expect(own_number == 0, "only task 0 can start the others");
		return start_tasks();
	case '~':
		return ksync_may_resched(true);
	case '-':
		return ksync_must_resched(true);
	case '_':
		return schedule();
	case '!':
		return ksync_signal(started_task(operand));
	case '?':
		return wake_through_queue(started_task(operand));
	case ':':
		WRITE_ONCE(tasks[own_number].cue, 1);
		return;
	case '.':
		expect(operand < task_count, "the script waits for a task that it lacks");
		smp_cond_load_relaxed(&tasks[operand].cue, VAL);
		return;
	case ',':
		smp_cond_load_relaxed(&started_task(operand)->__state, VAL != TASK_RUNNING);
		return;
	default:
		expect(take_step(letter, operand), "the script has a step that the driver lacks");
	}
}

/* It recurses, since the checker would take a loop whose steps only load for a wait. */
static void play(const char *step)
{
	char letter = *step++;

	if (letter == '\0' || letter == '|' || letter == '}')
		return;
	if (letter == '{') {
		ksync_interrupt(run_interrupt, (void *)step);
		step = find_step(step, '\0');
		expect(*step++ == '}', "the script lacks a }");
	} else {
		take_any_step(letter, *step >= '0' && *step <= '9' ? *step++ - '0' : 0);
	}
	play(step);
}

int main(int count, char **words)
{
	const char *steps = count > 1 ? words[1] : ksync_scenarios[0].script;
	int total = 0;

	do {
		expect(task_count < MAX_TASKS, "the script has too many tasks");
		tasks[task_count++].steps = steps;
		steps = find_step(steps, '\0');
	} while (*steps++ == '|');

	ksync_may_resched(false);
	set_up();
	if (*find_step(tasks[0].steps, '>') != '>')
		start_tasks();
	run_task(NULL);
	for (int number = 0; number < task_count; number++) {
		if (number != 0)
			ksync_join(tasks[number].task);
		total += tasks[number].tally;
	}
	check_end(total);
	return 0;
}

#endif
