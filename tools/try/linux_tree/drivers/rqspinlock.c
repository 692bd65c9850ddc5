// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The operand says which lock.
 *
 *	L	lock, write and unlock, unless it gives up
 *	Q	the same, but as if it had found a pending waiter, so that two tasks make a queue
 *	l, u	the halves of L, which must get the lock
 *	A	lock one that this task holds, which must be refused
 *	t	from here on this task's clock runs, so that it looks for deadlocks and times out
 */
#include "driver.h"
#include <linux/bpf.h>
#include <linux/timekeeping.h>

/* As on arm64, it looks at the clock in each pass, and not in one of 65,536. */
#define res_smp_cond_load_acquire smp_cond_load_acquire

static __thread u64 now = 1, tick;
#define ktime_get_mono_fast_ns() (now += tick)

#include "kernel/bpf/rqspinlock.c"

const struct ksync_scenario ksync_scenarios[] = {
	{ "two_tasks", "L|L" },
	{ "twice_each", "LL|LQ" },
	{ "held_already", "lAu|L" },
	{ "pending_times_out", "l>.1u|tL:" },
	{ "timeout_or_unlock", "l>u|tLQ" },
	{ "abba", "l>.1tL1u|l1:tLu1" },
	{ "interrupt", "{tL}L|L" },
	{ "queue_of_two", "l>u|Q|Q" },
	{ "queue_times_out", "l>.1.2u|tQ:|tQ:" },
	{ "three_tasks", "L|L|L" },
	{ "head_leaves_queue", "l>u|tQ|Q" },
	{ "abba_in_queue", "l>.1tQ1u|l1:tQu1|Q" },
	{ "four_tasks", "LQ|tLQ|tQL|QL" },
	{},
};

static struct guarded {
	rqspinlock_t lock;
	int data;
} locks[2];

static bool may_time_out;

static int lock(struct guarded *what, bool queues)
{
	int error;

	if (!queues)
		return raw_res_spin_lock(&what->lock);
	preempt_disable();
	grab_held_lock_entry(&what->lock);
	error = resilient_queued_spin_lock_slowpath(&what->lock, _Q_PENDING_VAL | _Q_LOCKED_VAL);
	if (error)
		preempt_enable();
	return error;
}

static void release(struct guarded *what)
{
	what->data++;
	raw_res_spin_unlock(&what->lock);
}

static void set_up(void)
{
	for (int number = 0; number < task_count; number++)
		may_time_out |= *find_step(tasks[number].steps, 't') == 't';
}

static bool take_step(char letter, int operand)
{
	struct guarded *what = &locks[operand % ARRAY_SIZE(locks)];

	switch (letter) {
	case 'L':
	case 'Q':
		if (lock(what, letter == 'Q') == 0)
			release(what);
		else
			expect(may_time_out, "it gave up without a reason");
		return true;
	case 'l':
		expect(lock(what, false) == 0, "it gave up without a reason");
		return true;
	case 'u':
		release(what);
		return true;
	case 'A':
		expect(lock(what, false) == -EDEADLK,
		       "a task's deadlock with itself went unnoticed");
		return true;
	case 't':
		tick = NSEC_PER_SEC / 5;
		return true;
	}
	return false;
}

static void check_end(int total)
{
	for (int index = 0; index < ARRAY_SIZE(locks); index++)
		expect(atomic_read(&locks[index].lock.val) == 0, "a lock is not free at the end");
}
