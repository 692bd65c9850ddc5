// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 *	L	lock, write, unlock
 *	T, I, K	the same with a trylock, an interruptible lock and a killable one
 *	l, u	the halves of L
 *	cN	set a count to N
 *	A	atomic_dec_and_mutex_lock() on that count
 *	DN, WN	take two ww_mutexes, number N first, by wait-die or by wound-wait
 *	XN	take that ww_mutex without a context
 *
 * Nothing frees a mutex straight after an unlock, since Linux forbids it.
 */
#include "driver.h"
#include "kernel/locking/mutex.c"

const struct ksync_scenario ksync_scenarios[] = {
	{ "spinner", "L|L" },
	{ "sleeper", "-L|-L" },
	{ "trylock", "LT|-TL" },
	{ "last_reference", "c2>A|A" },
	{ "killed_under_owner", "l>!1.1u|-K:" },
	{ "signal_or_unlock", "l>!1u|-I" },
	{ "spinner_gives_up", "L|~L" },
	{ "handoff", "l>u-L|-L" },
	{ "signal_or_handoff", "l>u-l!1u|-I" },
	{ "waiter_spins", "l>uL|~L" },
	{ "two_spinners", "l>u|L|L" },
	{ "two_sleepers", "l>u|-L|-L" },
	{ "stray_wake_up", "l>u|-L|?1" },
	{ "wait_die", "-D0|-D1" },
	{ "wound_wait", "-W0|-W1" },
	{ "first_waiter_killed", "l>!1u|-K|-L" },
	{ "handoff_past_thief", "l>uT|-L|~L" },
	{ "wait_die_of_three", "~D0|-D1|~X0D1" },
	{ "wound_wait_of_three", "~W0|-W1|~X0W1" },
	{ "four_tasks", "~L!1L|~IL|-LT|LL" },
	{},
};

static struct mutex lock;
static atomic_t references;

static DEFINE_WD_CLASS(wait_die);
static DEFINE_WW_CLASS(wound_wait);

static struct {
	struct ww_mutex lock;
	int data;
} pair[2];

static void write_and_unlock(void)
{
	write_data();
	mutex_unlock(&lock);
}

static void after_wait(int error)
{
	if (error)
		expect(error == -EINTR && signal_pending(current), "a wait ended without a signal");
	else
		write_and_unlock();
}

static void lock_pair(struct ww_class *class, int held)
{
	struct ww_acquire_ctx context;

	ww_acquire_init(&context, class);
	expect(ww_mutex_lock(&pair[held].lock, &context) == 0, "a first ww_mutex was refused");
	while (ww_mutex_lock(&pair[!held].lock, &context) == -EDEADLK) {
		ww_mutex_unlock(&pair[held].lock);
		held = !held;
		ww_mutex_lock_slow(&pair[held].lock, &context);
	}
	ww_acquire_done(&context);
	for (int index = 0; index < 2; index++) {
		pair[index].data++;
		ww_mutex_unlock(&pair[index].lock);
	}
	ww_acquire_fini(&context);
}

static void set_up(void)
{
	mutex_init(&lock);
	/* Only lockdep looks at a lock's own class. */
	for (int index = 0; index < 2; index++)
		ww_mutex_init(&pair[index].lock, &wait_die);
}

static bool take_step(char letter, int operand)
{
	switch (letter) {
	case 'L':
		mutex_lock(&lock);
		write_and_unlock();
		return true;
	case 'T':
		if (mutex_trylock(&lock)) {
			expect(mutex_is_locked(&lock), "a held mutex says that it is free");
			write_and_unlock();
		}
		return true;
	case 'I':
		after_wait(mutex_lock_interruptible(&lock));
		return true;
	case 'K':
		after_wait(mutex_lock_killable(&lock));
		return true;
	case 'l':
		mutex_lock(&lock);
		return true;
	case 'u':
		write_and_unlock();
		return true;
	case 'c':
		atomic_set(&references, operand);
		tally--;
		return true;
	case 'A':
		if (atomic_dec_and_mutex_lock(&references, &lock)) {
			tally++;
			write_and_unlock();
		}
		return true;
	case 'D':
	case 'W':
		lock_pair(letter == 'D' ? &wait_die : &wound_wait, operand & 1);
		return true;
	case 'X':
		expect(ww_mutex_lock(&pair[operand & 1].lock, NULL) == 0, "a ww_mutex was refused");
		pair[operand & 1].data++;
		ww_mutex_unlock(&pair[operand & 1].lock);
		return true;
	}
	return false;
}

static void check_end(int total)
{
	expect(total == 0, "not just one task dropped the last reference");
	/* A flag that stays would send every later user down the slow path. */
	expect(atomic_long_read(&lock.owner) == 0, "the mutex keeps an owner or a flag at the end");
}
