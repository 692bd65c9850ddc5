// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A writer keeps two words equal. They are marked, since readers race with it by design.
 *
 *	WN	write under the seqlock. N from 1 to 3 takes the _bh, _irq and _irqsave forms
 *	EN	read under its lock, likewise
 *	R, B	read with read_seqbegin(), and with raw_seqcount_begin()
 *	O, O3	read with read_seqbegin_or_lock(), and with its _irqsave form
 *	S, S3	the same with scoped_seqlock_read(), where the tree has it
 *	M, m	write and read with a seqcount_mutex_t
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
	{ "read_or_lock_irqsave", "W3W1|O3" },
	{ "scoped_read", "WW2|SS3" },
	{ "locking_readers", "W1W2|EE1E2E3" },
	{ "with_mutex", "M|m" },
	{ "reader_in_interrupt", "{R}W3|W2" },
	{ "latch_in_interrupt", "{l}LL" },
	{ "two_writes", "ww|rr" },
	{ "latch_twice", "LL|l" },
	{ "two_writers", "W|W|R" },
	{ "four_tasks", "WW3|W1O|RB|O3R" },
	{},
};

struct pair {
	int left, right;
};

static DEFINE_SEQLOCK(lock);
static seqcount_t count = SEQCNT_ZERO(count);
static DEFINE_MUTEX(mutex);
static seqcount_mutex_t mutex_count = SEQCNT_MUTEX_ZERO(mutex_count, &mutex);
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

static void write_locked(int form)
{
	unsigned long flags;

	if (form == 3)
		write_seqlock_irqsave(&lock, flags);
	else
		(form == 0   ? write_seqlock
		 : form == 1 ? write_seqlock_bh
			     : write_seqlock_irq)(&lock);
	update();
	if (form == 3)
		write_sequnlock_irqrestore(&lock, flags);
	else
		(form == 0   ? write_sequnlock
		 : form == 1 ? write_sequnlock_bh
			     : write_sequnlock_irq)(&lock);
}

static void read_locked(int form)
{
	unsigned long flags;

	if (form == 3)
		read_seqlock_excl_irqsave(&lock, flags);
	else
		(form == 0   ? read_seqlock_excl
		 : form == 1 ? read_seqlock_excl_bh
			     : read_seqlock_excl_irq)(&lock);
	read_data();
	if (form == 3)
		read_sequnlock_excl_irqrestore(&lock, flags);
	else
		(form == 0   ? read_sequnlock_excl
		 : form == 1 ? read_sequnlock_excl_bh
			     : read_sequnlock_excl_irq)(&lock);
}

static bool read_or_lock(bool masks)
{
	unsigned long flags = 0;
	bool is_good;
	int start = 0;

	for (;; start = 1) {
		if (masks)
			flags = read_seqbegin_or_lock_irqsave(&lock, &start);
		else
			read_seqbegin_or_lock(&lock, &start);
		is_good = is_whole(&data);
		if (!need_seqretry(&lock, start))
			break;
	}
	if (masks)
		done_seqretry_irqrestore(&lock, start, flags);
	else
		done_seqretry(&lock, start);
	return is_good;
}

static bool read_in_scope(bool masks)
{
#ifdef scoped_seqlock_read
	bool is_good = false;

	scoped_seqlock_read(&lock, masks ? ss_lock_irqsave : ss_lock) is_good = is_whole(&data);
	return is_good;
#else
	return read_or_lock(masks);
#endif
}

/* Each reader tries once, since a retry is only another reader. Says whether it was served well. */
static bool read_once(char letter, int form)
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
#ifdef TREE_HAS_write_seqcount_latch_begin
		start = read_seqcount_latch(&latch);
#else
		start = raw_read_seqcount_latch(&latch);
#endif
		return is_whole(&copies[start & 1]) || read_seqcount_latch_retry(&latch, start);
	case 'a':
		start = read_seqcount_begin(&count);
		return READ_ONCE(falling) || READ_ONCE(rising) ||
		       read_seqcount_retry(&count, start);
	case 'i':
		return read_seqcount_begin(&count) == 0 || READ_ONCE(rising);
	case 'm':
		start = read_seqcount_begin(&mutex_count);
		return is_whole(&data) || read_seqcount_retry(&mutex_count, start);
	case 'S':
		return read_in_scope(form);
	default:
		return read_or_lock(form);
	}
}

static void set_up(void)
{
}

static bool take_step(char letter, int operand)
{
	switch (letter) {
	case 'W':
		write_locked(operand);
		return true;
	case 'E':
		read_locked(operand);
		return true;
	case 'M':
		mutex_lock(&mutex);
		write_seqcount_begin(&mutex_count);
		update();
		write_seqcount_end(&mutex_count);
		mutex_unlock(&mutex);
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
	case 'S':
	case 'm':
	case 'r':
	case 'T':
	case 'l':
	case 'a':
	case 'i':
		expect(read_once(letter, operand),
		       "a reader saw torn or stale data, and need not retry");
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
