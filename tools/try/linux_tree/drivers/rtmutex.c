// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The operand says which lock.
 *
 *	L	lock, write, unlock
 *	T, I, K	the same with a trylock, an interruptible lock and a killable one
 *	l, u	the halves of L
 *	pN	take the real-time priority N, of which 0 is the highest
 *	bN	wait until this task has inherited priority N
 *	hN	make an object with a lock and N users
 *	F	as L on that object, and the last user frees it at once
 */
#include "driver.h"
#include "kernel/locking/rtmutex_api.c"

const struct ksync_scenario ksync_scenarios[] = {
	{ "spinner", "L|L" },
	{ "sleeper", "-L|-L" },
	{ "trylock", "LT|TL" },
	{ "freed_by_next_owner", "h2>F|F" },
	{ "owner_inherits", "l>b1u|p1-L" },
	{ "killed_under_owner", "l>!1.1u|p1-K:" },
	{ "signal_or_unlock", "l>!1u|-I" },
	{ "stolen", "p1l>uL|p2-L" },
	{ "two_waiters", "l>u|p2-L|p1-L" },
	{ "chain", "l>.1b1u|l1:-Lu1|.1p1-L1" },
	{ "chain_killed", "l>.1!2u|l1:-Lu1|.1p1-K1" },
	{ "four_tasks", "~L!1L1|p2~IL|p1l1-Lu1|p1L1T" },
	{},
};

struct guarded {
	struct rt_mutex lock;
	int data;
};

static struct guarded locks[2];
static struct guarded *object;

static void release(struct guarded *what)
{
	what->data++;
	rt_mutex_unlock(&what->lock);
}

static void leave_object(void)
{
	bool is_last;

	rt_mutex_lock(&object->lock);
	is_last = --object->data == 0;
	rt_mutex_unlock(&object->lock);
	if (is_last)
		kfree(object);
}

static void set_up(void)
{
	for (int index = 0; index < ARRAY_SIZE(locks); index++)
		rt_mutex_init(&locks[index].lock);
}

static bool take_step(char letter, int operand)
{
	struct guarded *what = &locks[operand % ARRAY_SIZE(locks)];

	switch (letter) {
	case 'L':
		return take_step('l', operand) && take_step('u', operand);
	case 'T':
		if (rt_mutex_trylock(&what->lock))
			release(what);
		return true;
	case 'I':
		if (has_locked(rt_mutex_lock_interruptible(&what->lock)))
			release(what);
		return true;
	case 'K':
		if (has_locked(rt_mutex_lock_killable(&what->lock)))
			release(what);
		return true;
	case 'l':
		rt_mutex_lock(&what->lock);
		return true;
	case 'u':
		release(what);
		return true;
	case 'p':
		WRITE_ONCE(current->normal_prio, operand);
		WRITE_ONCE(current->prio, operand);
		return true;
	case 'b':
		smp_cond_load_relaxed(&current->prio, VAL == operand);
		return true;
	case 'h':
		object = kmalloc(sizeof(*object), GFP_KERNEL);
		rt_mutex_init(&object->lock);
		object->data = operand;
		return true;
	case 'F':
		leave_object();
		return true;
	}
	return false;
}

static void check_end(int total)
{
	for (int index = 0; index < ARRAY_SIZE(locks); index++)
		expect(!READ_ONCE(locks[index].lock.rtmutex.owner),
		       "a lock keeps an owner or a flag at the end");
	expect(READ_ONCE(current->prio) == current->normal_prio,
	       "a task keeps a priority that it was lent");
}
