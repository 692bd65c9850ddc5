// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The count starts at 1.
 *
 *	L		down, write, up
 *	T, I, K, O	the same with a trylock, an interruptible, a killable and a timed wait
 *	d, u		down and up alone
 *	w		write
 *	h		make another semaphore on the heap, with a count of 0
 *	U, F		up on that one; down on it, and free it at once
 */
#include "driver.h"
#include "kernel/locking/semaphore.c"

const struct ksync_scenario ksync_scenarios[] = {
	{ "two_tasks", "L|L" },
	{ "trylock", "LT|TL" },
	{ "timeout", "L|O" },
	{ "times_out_under_owner", "d>.1wu|O:" },
	{ "killed_under_owner", "d>!1.1wu|K:" },
	{ "signal_or_up", "d>!1wu|I" },
	{ "freed_by_waiter", "h>U|F" },
	{ "up_in_interrupt", "dw{u}L" },
	{ "two_holders", "u>d.1u|d:ud" },
	{ "stray_wake_up", "d>wu|L|?1" },
	{ "two_waiters", "d>wu|L|L" },
	{ "two_ups_at_once", "d>u|d|d|uu" },
	{ "one_waiter_times_out", "d>wu|O|L" },
	{ "one_waiter_killed", "d>!1wu|K|L" },
	{ "four_tasks", "L!1L|IL|OT|LO" },
	{},
};

static struct semaphore sem;
static struct semaphore *on_heap;

static void after_wait(int error, int allowed)
{
	if (error) {
		expect(error == allowed, "a wait ended without its reason");
		return;
	}
	write_data();
	up(&sem);
}

static void set_up(void)
{
	sema_init(&sem, 1);
}

static bool take_step(char letter, int operand)
{
	int error;

	switch (letter) {
	case 'L':
		down(&sem);
		after_wait(0, 0);
		return true;
	case 'T':
		after_wait(down_trylock(&sem), 1);
		return true;
	case 'I':
	case 'K':
		error = letter == 'I' ? down_interruptible(&sem) : down_killable(&sem);
		after_wait(error, error && signal_pending(current) ? -EINTR : 0);
		return true;
	case 'O':
		after_wait(down_timeout(&sem, 1), -ETIME);
		return true;
	case 'd':
		down(&sem);
		tally--;
		return true;
	case 'u':
		up(&sem);
		tally++;
		return true;
	case 'w':
		write_data();
		return true;
	case 'h':
		on_heap = kmalloc(sizeof(*on_heap), GFP_KERNEL);
		sema_init(on_heap, 0);
		return true;
	case 'U':
		up(on_heap);
		return true;
	case 'F':
		down(on_heap);
		kfree(on_heap);
		return true;
	}
	return false;
}

static void check_end(int total)
{
	for (int left = 1 + total; left > 0; left--)
		expect(!down_trylock(&sem), "an up() was lost");
	expect(down_trylock(&sem), "the count is too high at the end");
}
