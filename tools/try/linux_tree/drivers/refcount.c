// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Each user writes a field of its own before it drops a reference. The last frees the object.
 *
 *	cN	give it N references
 *	P, S	refcount_dec_and_test(), and refcount_sub_and_test() of two
 *	L, Q, M	the same as P through a spinlock, one with interrupts masked, and a mutex
 *	G, A	refcount_inc(), and refcount_add() of two
 *	N	look it up under RCU, try refcount_inc_not_zero(), and then as P
 *	D	refcount_dec(), by one that is not the last
 *	O	refcount_dec_if_one(), once it is the last
 *	ZN	wait until N references are left, and release it if that is 0
 *	k	keep the memory, which spares the search the grace period
 *	U, V	set up a kept object again; get it with an acquire, read it, and then as P
 *	m	saturate it, which warns
 */
#include "driver.h"
#include "expected_warnings.h"
#include "lib/refcount.c"

const struct ksync_scenario ksync_scenarios[] = {
	{ "two_puts", "c2>P|P" },
	{ "get_and_put", "c2>GPP|P" },
	{ "add_and_sub", "c2>APS|P" },
	{ "get_or_last_put", "kc1>P|N" },
	{ "get_or_free", "c1>P|N" },
	{ "plain_dec", "kc2>D|Z1P" },
	{ "dec_if_one", "kc2>P|O|Z0" },
	{ "with_spinlock", "c2>L|Q" },
	{ "with_mutex", "c2>M|P" },
	{ "used_again", "k>UP|V" },
	{ "saturated", "m>L|M" },
	{ "three_puts", "c3>P|P|L" },
	{ "get_or_lock", "kc1>L|N|N" },
	{ "four_tasks", "c3>GPP|LN|NM|NN" },
	{},
};

typedef refcount_t count_type;
#include "counted_object.h"

static DEFINE_SPINLOCK(spinlock);
static DEFINE_MUTEX(mutex);

/* Says whether that was the last reference. */
static bool drop(char letter)
{
	unsigned long flags;

	object->field[own_number]++;
	switch (letter) {
	case 'S':
		return refcount_sub_and_test(2, &object->ref);
	case 'L':
		if (!refcount_dec_and_lock(&object->ref, &spinlock))
			return false;
		spin_unlock(&spinlock);
		return true;
	case 'Q':
		if (!refcount_dec_and_lock_irqsave(&object->ref, &spinlock, &flags))
			return false;
		spin_unlock_irqrestore(&spinlock, flags);
		return true;
	case 'M':
		if (!refcount_dec_and_mutex_lock(&object->ref, &mutex))
			return false;
		mutex_unlock(&mutex);
		return true;
	case 'D':
		refcount_dec(&object->ref);
		return false;
	case 'O':
		/* It has no acquire, so another task releases the object. */
		while (!refcount_dec_if_one(&object->ref))
			cpu_relax();
		return false;
	default:
		return refcount_dec_and_test(&object->ref);
	}
}

static bool get(void)
{
	struct object *found;
	bool has_it;

	rcu_read_lock();
	found = rcu_dereference(published);
	has_it = found && refcount_inc_not_zero(&found->ref);
	rcu_read_unlock();
	return has_it;
}

#ifndef TREE_HAS_refcount_set_release
#define refcount_set_release(ref, count) (smp_mb(), refcount_set(ref, count))
#define refcount_inc_not_zero_acquire(ref) (refcount_inc_not_zero(ref) && (smp_mb(), true))
#endif

static void set_up(void)
{
	object = kzalloc(sizeof(*object), GFP_KERNEL);
	RCU_INIT_POINTER(published, object);
}

static bool take_step(char letter, int operand)
{
	switch (letter) {
	case 'c':
		refcount_set(&object->ref, operand);
		return true;
	case 'P':
	case 'S':
	case 'L':
	case 'Q':
	case 'M':
	case 'D':
	case 'O':
		if (drop(letter))
			release();
		return true;
	case 'G':
		refcount_inc(&object->ref);
		return true;
	case 'A':
		refcount_add(2, &object->ref);
		return true;
	case 'N':
		return !get() || take_step('P', 0);
	case 'Z':
		while (refcount_read(&object->ref) != operand)
			cpu_relax();
		if (operand == 0) {
			smp_acquire__after_ctrl_dep();
			release();
		}
		return true;
	case 'k':
		is_kept = true;
		return true;
	case 'U':
		write_data();
		refcount_set_release(&object->ref, 1);
		return true;
	case 'V':
		if (!refcount_inc_not_zero_acquire(&object->ref))
			return true;
		read_data();
		return take_step('P', 0);
	case 'm':
		refcount_set(&object->ref, REFCOUNT_MAX);
		is_saturated = expects_warning = true;
		refcount_inc(&object->ref);
		expect(has_warned, "the count overflowed without a warning");
		return true;
	}
	return false;
}

static void check_end(int total)
{
	expect(total == !is_saturated, "the object was not released just once");
	if (is_saturated)
		expect(refcount_read(&object->ref) == REFCOUNT_SATURATED,
		       "the count left saturation");
}
