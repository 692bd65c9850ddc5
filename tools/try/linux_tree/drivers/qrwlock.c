// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 *	R, W	lock, read or write, unlock
 *	S, T	the same with trylocks
 *	r, v	the halves of R
 *	w, u	the halves of W
 *	hN	make an object with a lock and N users
 *	F	as W on that object, and the last user frees it at once
 */
#include "driver.h"
#include "kernel/locking/qrwlock.c"

const struct ksync_scenario ksync_scenarios[] = {
	{ "reader_and_writer", "R|W" },	     { "two_writers", "W|W" },
	{ "readers_share", "r>.1v|R:" },     { "trylocks", "ST|TS" },
	{ "trylocks_and_locks", "ST|WR" },   { "freed_by_next_owner", "h2>F|F" },
	{ "reader_in_interrupt", "{R}R|W" }, { "interrupt_passes_writer", "r>v|W|{R}" },
	{ "twice_each", "RW|WR" },	     { "two_readers_queue", "w>u|R|R" },
	{ "both_kinds_queue", "w>u|R|W" },   { "two_writers_queue", "r>v|W|W" },
	{ "four_tasks", "{R}RS|WR|TW|RW" },  {},
};

struct guarded {
	struct qrwlock lock;
	int users;
};

static struct qrwlock lock = __ARCH_RW_LOCK_UNLOCKED;
static struct guarded *object;

static void leave_object(void)
{
	bool is_last;

	queued_write_lock(&object->lock);
	is_last = --object->users == 0;
	queued_write_unlock(&object->lock);
	if (is_last)
		kfree(object);
}

static void set_up(void)
{
}

static bool take_step(char letter, int operand)
{
	switch (letter) {
	case 'R':
		return take_step('r', 0) && take_step('v', 0);
	case 'W':
		return take_step('w', 0) && take_step('u', 0);
	case 'r':
		queued_read_lock(&lock);
		return true;
	case 'v':
		read_data();
		queued_read_unlock(&lock);
		return true;
	case 'w':
		queued_write_lock(&lock);
		return true;
	case 'u':
		write_data();
		queued_write_unlock(&lock);
		return true;
	case 'S':
		if (queued_read_trylock(&lock)) {
			read_data();
			queued_read_unlock(&lock);
		}
		return true;
	case 'T':
		if (queued_write_trylock(&lock)) {
			write_data();
			queued_write_unlock(&lock);
		}
		return true;
	case 'h':
		object = kmalloc(sizeof(*object), GFP_KERNEL);
		*object = (struct guarded){ __ARCH_RW_LOCK_UNLOCKED, operand };
		return true;
	case 'F':
		leave_object();
		return true;
	}
	return false;
}

static void check_end(int total)
{
	expect(queued_write_trylock(&lock), "the lock is not free at the end");
}
