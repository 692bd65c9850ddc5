// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 *	cN	set the count to N
 *	G	lockref_get(), by one that has a reference
 *	Z, D	lockref_get_not_zero() and lockref_get_not_dead()
 *	z	as Z, but it must fail
 *	P	lockref_put_or_lock(), and if that locks, drop the reference and mark it dead
 *	R	lockref_put_return()
 *	N	lockref_put_not_zero(), where the tree has it
 *	L	lock, see that the count stands still, write, unlock
 *	K	lock, and mark it dead if the count is 0
 */
#include "driver.h"
#include "lib/lockref.c"

const struct ksync_scenario ksync_scenarios[] = {
	{ "two_gets", "c1>G|G" },
	{ "get_and_lock", "c1>G|L" },
	{ "two_puts", "c2>P|P" },
	{ "get_or_last_put", "c1>Z|P" },
	{ "revived_or_dead", "D|K" },
	{ "zero_stays", "z|L" },
	{ "dead_stays", "K>zDR|L" },
	{ "put_to_zero", "c1>R|K" },
	{ "last_stays", "c2>N|N|L" },
	{ "each_under_lock", "c2>ZDRP|L" },
	{ "three_tasks", "c2>GP|ZP|LK" },
	{ "four_tasks", "c2>GPP|ZP|DK|LK" },
	{},
};

static struct lockref ref;
static bool is_dead;

static void mark_dead(void)
{
	expect(!is_dead, "it died twice");
	is_dead = true;
	lockref_mark_dead(&ref);
}

static void put(void)
{
	tally--;
	if (lockref_put_or_lock(&ref))
		return;
	expect(ref.count == 1, "lockref_put_or_lock() locked, but not for the last reference");
	write_data();
	mark_dead();
	spin_unlock(&ref.lock);
}

static void hold_lock(bool kills)
{
	int count;

	spin_lock(&ref.lock);
	write_data();
	count = READ_ONCE(ref.count);
	expect(count == READ_ONCE(ref.count), "the count changed under the lock");
	if (kills && count == 0)
		mark_dead();
	spin_unlock(&ref.lock);
}

static void set_up(void)
{
	spin_lock_init(&ref.lock);
}

static bool take_step(char letter, int operand)
{
	switch (letter) {
	case 'c':
		ref.count = tally = operand;
		return true;
	case 'G':
		lockref_get(&ref);
		tally++;
		return true;
	case 'Z':
		tally += lockref_get_not_zero(&ref);
		return true;
	case 'z':
		expect(!lockref_get_not_zero(&ref), "lockref_get_not_zero() revived it");
		return true;
	case 'D':
		tally += lockref_get_not_dead(&ref);
		return true;
	case 'P':
		put();
		return true;
	case 'R':
		tally -= lockref_put_return(&ref) >= 0;
		return true;
	case 'N':
#ifdef TREE_HAS_lockref_put_not_zero
		tally -= lockref_put_not_zero(&ref);
		expect(READ_ONCE(ref.count) > 0,
		       "lockref_put_not_zero() dropped the last reference");
#endif
		return true;
	case 'L':
	case 'K':
		hold_lock(letter == 'K');
		return true;
	}
	return false;
}

static void check_end(int total)
{
	if (is_dead)
		expect(total == 0 && ref.count < 0, "a reference outlived its object");
	else
		expect(total == ref.count, "the count is wrong at the end");
}
