// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * An object that RCU protects. The one that drops its last reference frees it after a grace period.
 *
 *	cN	give it N references
 *	P	write a field of its own, and drop a reference
 *	S	the same with rcuref_put_rcusafe()
 *	G	look it up, try to get a reference, and then as P
 *	k	keep the object for ever, which spares the search the grace period
 *	m	give it as many references as it can count
 *	O	get one more, which must saturate it, and then as P
 *	X	drop a reference that it lacks, which must warn
 */
#include "driver.h"
#include "expected_warnings.h"
#include "lib/rcuref.c"

const struct ksync_scenario ksync_scenarios[] = {
	{ "two_puts", "c2>P|P" },	   { "get_or_last_put", "kc1>P|G" },
	{ "get_or_free", "c1>P|G" },	   { "put_under_rcu", "c1>S|G" },
	{ "saturated", "m>OP|P" },	   { "one_put_too_many", "kc1P>X|G" },
	{ "three_puts", "kc3>P|P|P" },	   { "two_gets", "kc1>P|G|G" },
	{ "gets_again", "kc1>P|GG" },	   { "two_gets_or_free", "c1>P|G|G" },
	{ "four_tasks", "c2>PG|SG|GG|G" }, {},
};

typedef rcuref_t count_type;
#include "counted_object.h"

static void put(bool is_under_rcu)
{
	bool is_last;

	object->field[own_number]++;
	if (is_under_rcu) {
		rcu_read_lock();
		is_last = rcuref_put_rcusafe(&object->ref);
		rcu_read_unlock();
	} else {
		is_last = rcuref_put(&object->ref);
	}
	if (is_last)
		release();
}

static bool get(void)
{
	struct object *found;
	bool has_it;

	rcu_read_lock();
	found = rcu_dereference(published);
	has_it = found && rcuref_get(&found->ref);
	rcu_read_unlock();
	return has_it;
}

static void set_up(void)
{
	object = kzalloc(sizeof(*object), GFP_KERNEL);
	RCU_INIT_POINTER(published, object);
}

static bool take_step(char letter, int operand)
{
	switch (letter) {
	case 'c':
		rcuref_init(&object->ref, operand);
		return true;
	case 'P':
	case 'S':
		put(letter == 'S');
		return true;
	case 'G':
		if (get())
			put(false);
		return true;
	case 'k':
		is_kept = true;
		return true;
	case 'm':
		rcuref_init(&object->ref, RCUREF_MAXREF + 1);
		is_saturated = true;
		return true;
	case 'O':
		expects_warning = true;
		expect(get() && get(), "a saturated count refused a reference");
		put(false);
		return true;
	case 'X':
		expects_warning = true;
		expect(!rcuref_put(&object->ref) && has_warned, "a put too many went unnoticed");
		return true;
	}
	return false;
}

static void check_end(int total)
{
	expect(total == !is_saturated, "the object was not released just once");
	if (is_kept)
		expect(rcuref_read(&object->ref) == 0 && !get(), "a released object came back");
}
