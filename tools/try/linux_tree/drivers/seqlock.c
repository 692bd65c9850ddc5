// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A writer keeps two words equal. They are marked, since readers race with it by design.
 *
 *	W, Q	write under the seqlock, and the same with interrupts masked
 *	R, B	read with read_seqbegin(), and with raw_seqcount_begin()
 *	O, E	read with read_seqbegin_or_lock(), and under the lock
 *	w, r	write and read with a bare seqcount_t
 *	T	as r, with raw_seqcount_try_begin() where the tree has it
 *	L, l	write and read through a latch
 *	A, a	set one flag and clear another around raw_write_seqcount_barrier(); see one of them
 *	I, i	write and then write_seqcount_invalidate(); see that write if the count has moved
 */
#include "driver.h"
#include <linux/seqlock.h>

const struct ksync_scenario ksync_scenarios[] = {
	{ "seqlock", "W|R" },
	{ "seqcount", "w|r" },
	{ "latch", "L|l" },
	{ "barrier", "A|a" },
	{ "invalidate", "I|i" },
	{ "raw_begin", "W|B" },
	{ "try_begin", "ww|T" },
	{ "read_or_lock", "WW|O" },
	{ "locking_reader", "W|E" },
	{ "reader_in_interrupt", "{R}Q|Q" },
	{ "latch_in_interrupt", "{l}LL" },
	{ "two_writes", "ww|rr" },
	{ "latch_twice", "LL|l" },
	{ "two_writers", "W|W|R" },
	{ "four_tasks", "WQ|WO|RB|OR" },
	{},
};

struct pair {
	int left, right;
};

static DEFINE_SEQLOCK(lock);
static seqcount_t count = SEQCNT_ZERO(count);
static seqcount_latch_t latch = SEQCNT_LATCH_ZERO(latch);
static struct pair data, copies[2];
static int rising, falling = 1;

static void store(struct pair *to, int value)
{
	WRITE_ONCE(to->left, value);
	WRITE_ONCE(to->right, value);
}

static void update(void)
{
	write_data();
	store(&data, protected_data);
}

static bool is_whole(struct pair *from)
{
	int left = READ_ONCE(from->left);

	return left == READ_ONCE(from->right);
}

static void write_latch(void)
{
	write_data();
#ifdef TREE_HAS_write_seqcount_latch_begin
	write_seqcount_latch_begin(&latch);
	store(&copies[0], protected_data);
	write_seqcount_latch(&latch);
	store(&copies[1], protected_data);
	write_seqcount_latch_end(&latch);
#else
	for (int index = 0; index < 2; index++) {
		raw_write_seqcount_latch(&latch);
		store(&copies[index], protected_data);
	}
#endif
}

static bool read_or_lock(void)
{
	int start = 0;
	bool is_good;

	read_seqbegin_or_lock(&lock, &start);
	is_good = is_whole(&data);
	if (need_seqretry(&lock, start)) {
		start = 1;
		read_seqbegin_or_lock(&lock, &start);
		is_good = is_whole(&data);
	}
	done_seqretry(&lock, start);
	return is_good;
}

/* Each reader tries once, since a retry is only another reader. Says whether it was served well. */
static bool read_once(char letter)
{
	unsigned int start;

	switch (letter) {
	case 'R':
		start = read_seqbegin(&lock);
		return is_whole(&data) || read_seqretry(&lock, start);
	case 'B':
		start = raw_seqcount_begin(&lock.seqcount);
		return is_whole(&data) || read_seqcount_retry(&lock.seqcount, start);
	case 'T':
#ifdef TREE_HAS_raw_seqcount_try_begin
		if (!raw_seqcount_try_begin(&count, start))
			return true;
#else
		start = raw_seqcount_begin(&count);
#endif
		return is_whole(&data) || read_seqcount_retry(&count, start);
	case 'r':
		start = read_seqcount_begin(&count);
		return is_whole(&data) || read_seqcount_retry(&count, start);
	case 'l':
		start = raw_read_seqcount_latch(&latch);
		return is_whole(&copies[start & 1]) || raw_read_seqcount_latch_retry(&latch, start);
	case 'a':
		start = read_seqcount_begin(&count);
		return READ_ONCE(falling) || READ_ONCE(rising) ||
		       read_seqcount_retry(&count, start);
	case 'i':
		return read_seqcount_begin(&count) == 0 || READ_ONCE(rising);
	default:
		return read_or_lock();
	}
}

static void set_up(void)
{
}

static bool take_step(char letter, int operand)
{
	unsigned long flags;

	switch (letter) {
	case 'W':
		write_seqlock(&lock);
		update();
		write_sequnlock(&lock);
		return true;
	case 'Q':
		write_seqlock_irqsave(&lock, flags);
		update();
		write_sequnlock_irqrestore(&lock, flags);
		return true;
	case 'E':
		read_seqlock_excl(&lock);
		read_data();
		read_sequnlock_excl(&lock);
		return true;
	case 'w':
		preempt_disable();
		write_seqcount_begin(&count);
		update();
		write_seqcount_end(&count);
		preempt_enable();
		return true;
	case 'L':
		write_latch();
		return true;
	case 'A':
		WRITE_ONCE(rising, 1);
		raw_write_seqcount_barrier(&count);
		WRITE_ONCE(falling, 0);
		return true;
	case 'I':
		WRITE_ONCE(rising, 1);
		write_seqcount_invalidate(&count);
		tally++;
		return true;
	case 'R':
	case 'B':
	case 'O':
	case 'r':
	case 'T':
	case 'l':
	case 'a':
	case 'i':
		expect(read_once(letter), "a reader saw torn or stale data, and need not retry");
		return true;
	}
	return false;
}

static void check_end(int total)
{
	expect(!read_seqretry(&lock, read_seqbegin(&lock)), "a reader must retry without a writer");
	expect(!read_seqcount_retry(&count, read_seqcount_begin(&count)),
	       "a reader must retry without a writer");
	expect(total == 0 || read_seqcount_retry(&count, 0),
	       "an invalidated reader need not retry");
}
