// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 *	R, W	lock, read or write, unlock
 *	S, T	the same with trylocks
 *	I, J	as R, but interruptible and killable
 *	K	as W, but killable
 *	r, v	the halves of R
 *	w, u	the halves of W
 *	d	downgrade
 *	c	see that no more readers have left than were counted
 *
 * Nothing frees an rwsem straight after an unlock, since Linux forbids it.
 */
#include "driver.h"
#include "kernel/locking/rwsem.c"

const struct ksync_scenario ksync_scenarios[] = {
	{ "reader_after_writer", "w>u|R" },
	{ "readers_share", "r>.1v|R:" },
	{ "writer_spins", "W|W" },
	{ "writer_sleeps", "-W|-W" },
	{ "reader_and_writer", "R|-W" },
	{ "trylocks", "ST|TS" },
	{ "downgrade_wakes_reader", "w>d.1v|R:" },
	{ "downgrade_and_writer", "w>dv|-W" },
	{ "reader_killed", "w>!1.1u|-J:" },
	{ "reader_signalled", "w>!1u|I" },
	{ "owner_preempted", "w>_u|W" },
	{ "writer_killed", "w>!1u|-K" },
	{ "writer_spins_on_reader", "r>v|W" },
	{ "spinner_gives_up", "W|~W" },
	{ "handoff_to_reader", "w>uT|J" },
	{ "handoff_to_writer", "w>uTS|-W" },
	{ "stray_wake_up", "w>u|R|?1" },
	{ "two_readers_wait", "w>u|R|R" },
	{ "two_writers_wait", "w>u|-W|-W" },
	{ "counted_before_granted", "w>,1,2u|Rc|Rc" },
	{ "both_kinds_wait", "w>u|R|-W" },
	{ "reader_behind_killed_writer", "r>!1.2v|-K|-R:" },
	{ "spinner_leaves_queue", "w>u|W|~W" },
	{ "handoff_to_first_writer", "w>uT?2|-W|-W" },
	{ "handoff_to_first_reader", "w>uw?2u|R|-W" },
	{ "reader_steals", "w>uR|R|-W" },
	{ "readers_and_thief", "w>uT|R|R" },
	{ "killed_in_handoff", "w>uT!1|~K|~W" },
	{ "spinner_among_woken_readers", "w>,1,2u|R|R:|.2W" },
	{ "four_tasks", "~wdv!1R|~IK|-RW|WS" },
	{},
};

static struct rw_semaphore sem;

static void read_and_unlock(void)
{
	read_data();
	up_read(&sem);
}

static void write_and_unlock(void)
{
	write_data();
	up_write(&sem);
}

static void set_up(void)
{
	init_rwsem(&sem);
}

static bool take_step(char letter, int operand)
{
	switch (letter) {
	case 'R':
		down_read(&sem);
		read_and_unlock();
		return true;
	case 'W':
		down_write(&sem);
		write_and_unlock();
		return true;
	case 'S':
		if (down_read_trylock(&sem))
			read_and_unlock();
		return true;
	case 'T':
		if (down_write_trylock(&sem))
			write_and_unlock();
		return true;
	case 'I':
		if (has_locked(down_read_interruptible(&sem)))
			read_and_unlock();
		return true;
	case 'J':
		if (has_locked(down_read_killable(&sem)))
			read_and_unlock();
		return true;
	case 'K':
		if (has_locked(down_write_killable(&sem)))
			write_and_unlock();
		return true;
	case 'r':
		down_read(&sem);
		return true;
	case 'v':
		read_and_unlock();
		return true;
	case 'w':
		down_write(&sem);
		return true;
	case 'u':
		write_and_unlock();
		return true;
	case 'c':
#ifndef CONFIG_PREEMPT_RT
		expect(atomic_long_read(&sem.count) >= 0, "the count of readers is below 0");
#endif
		return true;
	case 'd':
		write_data();
		downgrade_write(&sem);
		return true;
	}
	return false;
}

static void check_end(int total)
{
	expect(down_write_trylock(&sem), "the rwsem keeps a holder or a flag at the end");
}
