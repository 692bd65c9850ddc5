// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 *	L	lock, write and unlock, unless need_resched() cancels the wait
 *	M	the same, but it must get the lock
 *	l, u	the halves of M
 *	U	as M, once the queue is empty. Then the lock itself must acquire
 */
#include "driver.h"
#include "kernel/locking/osq_lock.c"

const struct ksync_scenario ksync_scenarios[] = {
	{ "two_tasks", "M|M" },
	{ "uncontended", "l>u|U" },
	{ "twice_each", "MM|MM" },
	{ "cancelled", "M|~L" },
	{ "cancelled_under_owner", "l>.1u|-L:" },
	{ "three_tasks", "M|M|M" },
	{ "cancelled_and_back", "M|-LL" },
	{ "two_cancel_under_owner", "l>.1.2u|-L:|-L:" },
	{ "one_of_two_cancels", "l>u|-L|M" },
	{ "two_cancel", "l>u|-L|-L" },
	{ "all_may_cancel", "~LL|~LL" },
	{ "three_cancel_under_owner", "l>.1.2.3u|-L:|-L:|-L:" },
	{ "two_of_three_cancel", "l>u|-L|-L|M" },
	{ "four_tasks", "~LL|~LL|-LL|MM" },
	{},
};

static struct optimistic_spin_queue queue;

static bool lock(void)
{
	preempt_disable();
	if (!osq_lock(&queue)) {
		preempt_enable();
		return false;
	}
	/* Its handoff promises only a control dependency: its users guard no data with it. */
	smp_acquire__after_ctrl_dep();
	return true;
}

static void unlock(void)
{
	write_data();
	osq_unlock(&queue);
	preempt_enable();
}

static void set_up(void)
{
	osq_lock_init(&queue);
}

static bool take_step(char letter, int operand)
{
	switch (letter) {
	case 'L':
		if (lock())
			unlock();
		return true;
	case 'M':
		return take_step('l', 0) && take_step('u', 0);
	case 'l':
		expect(lock(), "osq_lock() gave up without a reason");
		return true;
	case 'U':
		while (osq_is_locked(&queue))
			cpu_relax();
		preempt_disable();
		expect(osq_lock(&queue), "osq_lock() gave up without a reason");
		unlock();
		return true;
	case 'u':
		unlock();
		return true;
	}
	return false;
}

static void check_end(int total)
{
	expect(!osq_is_locked(&queue), "the queue is not empty at the end");
}
