// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The operand says which lock.
 *
 *	L	lock, write, unlock
 *	Q	the same, but as if it had found a pending waiter, so that two tasks make a queue
 *	T	the same with a trylock
 *	l, u	the halves of L
 *	M	as L on the plain MCS lock of mcs_spinlock.h, where the tree has it
 *	hN	make an object with a lock and N users
 *	F, G	as L and Q on that object, and the last user frees it at once
 */
#include "driver.h"
#include "kernel/locking/qspinlock.c"

const struct ksync_scenario ksync_scenarios[] = {
	{ "two_tasks", "L|L" },
	{ "trylock", "LT|TL" },
	{ "twice_each", "LL|LL" },
	{ "queue_of_one", "LL|Q" },
	{ "freed_by_next_owner", "h2>F|F" },
	{ "freed_from_queue", "h2>G|G" },
	{ "out_of_nodes", "{{{{Q4}Q3}Q2}Q1}Q" },
	{ "plain_mcs", "MM|M" },
	{ "queue_of_two", "l>u|Q|Q" },
	{ "pending_and_queue", "l>u|L|Q" },
	{ "three_tasks", "L|L|L" },
	{ "interrupt_in_queue", "ll1>uu1|{Q1}Q" },
	{ "freed_by_third", "h3>F|F|G" },
	{ "node_used_again", "l>u|QQ|Q" },
	{ "nested_node_ahead", "ll1>uu1|{Q1}Q|Q1" },
	{ "nested_node_behind", "ll1>u1u|{Q1}Q|Q" },
	{ "waits_without_node", "l4>u4|{{{{Q4}Q3}Q2}Q1}Q" },
	{ "queue_of_three", "l>u|Q|Q|Q" },
	{ "four_tasks", "LL|LT|LQ|QL" },
	{},
};

struct guarded {
	struct qspinlock lock;
	int data;
};

static struct guarded locks[10];
static struct guarded *object;

static void lock(struct guarded *what, bool queues)
{
	preempt_disable();
	if (queues)
		queued_spin_lock_slowpath(&what->lock, _Q_PENDING_VAL | _Q_LOCKED_VAL);
	else
		queued_spin_lock(&what->lock);
}

static void unlock(struct guarded *what)
{
	what->data--;
	queued_spin_unlock(&what->lock);
	preempt_enable();
}

static void try_lock(struct guarded *what)
{
	preempt_disable();
	if (queued_spin_trylock(&what->lock)) {
		expect(queued_spin_is_locked(&what->lock), "a held lock says that it is free");
		what->data--;
		queued_spin_unlock(&what->lock);
	}
	preempt_enable();
}

static void leave_object(bool queues)
{
	bool is_last;

	lock(object, queues);
	is_last = object->data == 1;
	unlock(object);
	if (is_last)
		kfree(object);
}

static void pass_plain_mcs(void)
{
#ifdef TREE_HAS_mcs_spin_lock
	static struct mcs_spinlock *tail;
	struct mcs_spinlock node;

	mcs_spin_lock(&tail, &node);
	write_data();
	mcs_spin_unlock(&tail, &node);
#endif
}

static void set_up(void)
{
}

static bool take_step(char letter, int operand)
{
	switch (letter) {
	case 'L':
	case 'Q':
		lock(&locks[operand], letter == 'Q');
		unlock(&locks[operand]);
		return true;
	case 'T':
		try_lock(&locks[operand]);
		return true;
	case 'l':
		lock(&locks[operand], false);
		return true;
	case 'u':
		unlock(&locks[operand]);
		return true;
	case 'h':
		object = kzalloc(sizeof(*object), GFP_KERNEL);
		object->data = operand;
		return true;
	case 'F':
	case 'G':
		leave_object(letter == 'G');
		return true;
	case 'M':
		pass_plain_mcs();
		return true;
	}
	return false;
}

static void check_end(int total)
{
	for (int index = 0; index < ARRAY_SIZE(locks) && locks[index].data != 0; index++)
		expect(!queued_spin_is_locked(&locks[index].lock), "a lock is not free at the end");
}
