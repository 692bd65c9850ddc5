// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 *	R, W	lock, read or write, unlock
 *	S	as R, with a trylock
 *	r, v	the halves of R. On two tasks they are a reader that has moved to another CPU
 *	w, u	the halves of W
 *	e	keep all readers on the slow path, which spares the search the grace periods
 */
#include "driver.h"
#include "kernel/locking/percpu-rwsem.c"

const struct ksync_scenario ksync_scenarios[] = {
	{ "slow_reader_and_writer", "e>R|W" }, { "slow_trylock", "e>S|W" },
	{ "readers_share", "er>.1v|R:" },      { "two_writers", "e>W|W" },
	{ "fast_reader_and_writer", "R|W" },   { "fast_trylock", "S|W" },
	{ "reader_after_writer", "w>u|RR" },   { "unlock_in_interrupt", "er>{v}R|W" },
	{ "reader_moves", "er>|v|W" },	       { "fast_reader_moves", "r>|v|W" },
	{ "writer_returns", "WW|R" },	       { "two_readers_wait", "ew>u|R|R" },
	{ "both_kinds_wait", "ew>u|R|W" },     { "two_readers_and_writer", "e>R|R|W" },
	{ "four_tasks", "RW|WR|SR|W" },	       {},
};

static struct percpu_rw_semaphore sem;

static void set_up(void)
{
	expect(percpu_init_rwsem(&sem) == 0, "the rwsem could not be made");
}

static bool take_step(char letter, int operand)
{
	switch (letter) {
	case 'R':
		return take_step('r', 0) && take_step('v', 0);
	case 'W':
		return take_step('w', 0) && take_step('u', 0);
	case 'S':
		return !percpu_down_read_trylock(&sem) || take_step('v', 0);
	case 'r':
		percpu_down_read(&sem);
		return true;
	case 'v':
		read_data();
		percpu_up_read(&sem);
		return true;
	case 'w':
		percpu_down_write(&sem);
		return true;
	case 'u':
		write_data();
		percpu_up_write(&sem);
		return true;
	case 'e':
		rcu_sync_enter(&sem.rss);
		tally++;
		return true;
	}
	return false;
}

static void check_end(int total)
{
	expect(!percpu_is_write_locked(&sem), "a writer still holds it at the end");
	expect(!percpu_is_read_locked(&sem), "the readers' counts do not add up to 0 at the end");
	/* After `e` it would need one more grace period. */
	if (total == 0)
		percpu_free_rwsem(&sem);
}
