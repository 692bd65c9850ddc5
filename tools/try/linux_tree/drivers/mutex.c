// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 *	L	lock, write, unlock
 *	T, I, K	the same with a trylock, an interruptible lock and a killable one
 *	O	the same with mutex_lock_io()
 *	l, u	the halves of L
 *	cN	set a count to N
 *	A	atomic_dec_and_mutex_lock() on that count
 *	G	raise that count unless it is 0, and then as A
 *	DN, WN	take ww_mutex N and then 0, or else 0 and then 1, by wait-die or by wound-wait
 *	EN	as DN, with a trylock and an interruptible lock
 *	VN	as WN, but between the locks it gives its cue, and wakes task 1 from its sleep
 *	XN	take and release ww_mutex N without a context
 *	xN, yN	the halves of XN
 *
 * Nothing frees a mutex straight after an unlock, since Linux forbids it.
 */
#include "driver.h"
#include "kernel/locking/mutex.c"
#ifdef CONFIG_PREEMPT_RT
#include "kernel/locking/ww_rt_mutex.c"
#endif

const struct ksync_scenario ksync_scenarios[] = {
	{ "spinner", "L|L" },
	{ "sleeper", "-L|-L" },
	{ "trylock", "LT|-TL" },
	{ "last_reference", "c2>A|A" },
	{ "last_reference_returns", "c1>A|G" },
	{ "owner_preempted", "l>_u|O" },
	{ "killed_under_owner", "l>!1.1u|-K:" },
	{ "signal_or_unlock", "l>!1u|-I" },
	{ "spinner_gives_up", "L|~L" },
	{ "handoff", "l>,1u-LT|-L" },
	{ "handoff_to_nobody", "l>,1?1!1u|-IT" },
	{ "signal_or_handoff", "l>u-l!1u|-I" },
	{ "waiter_spins", "l>uL|~L" },
	{ "woken_again_in_handoff", "l>?1?1u|-L" },
	{ "two_spinners", "l>u|L|L" },
	{ "two_sleepers", "l>u|-L|-L" },
	{ "stray_wake_up", "l>u|-L|?1" },
	{ "wounded_while_awake", "V0|.0W1" },
	{ "wait_die", "-D0|-D1" },
	{ "wound_wait", "-W0|-W1" },
	{ "ww_spinners", "D0|D1" },
	{ "ww_trylock", "!1-D0|-E1" },
	{ "ww_without_context", "x0>y0|-X0|-W1" },
	{ "wait_die_queue", "x0>y0|-D1|-D2" },
	{ "wound_wait_queue", "x0>y0|-W1|-W2" },
	{ "first_waiter_killed", "l>!1u|-K|-L" },
	{ "handoff_past_thief", "l>uT|-L|~L" },
	{ "wait_die_of_four", "~D0|-D1|~X0D2|-X0" },
	{ "wound_wait_of_four", "~W0|-W1|~X0W2|-X0" },
	{ "four_tasks", "~L!1L|~IL|-LT|LL" },
	{},
};

static struct mutex lock;
static atomic_t references;

static DEFINE_WD_CLASS(wait_die);
static DEFINE_WW_CLASS(wound_wait);

static struct guarded {
	struct ww_mutex lock;
	int data;
} objects[3];

static void write_and_unlock(void)
{
	write_data();
	mutex_unlock(&lock);
}

static void release(struct guarded *object)
{
	object->data++;
	ww_mutex_unlock(&object->lock);
}

static void lock_pair(char letter, struct guarded *held)
{
	struct guarded *wanted = held == &objects[0] ? &objects[1] : &objects[0];
	struct ww_acquire_ctx context;
	int error;

	/* There, two tasks may spin on each other until one is preempted. */
	if (IS_ENABLED(CONFIG_PREEMPT_RT))
		ksync_must_resched(true);
	ww_acquire_init(&context, letter == 'W' || letter == 'V' ? &wound_wait : &wait_die);
	if (letter != 'E' || !ww_mutex_trylock(&held->lock, &context))
		expect(ww_mutex_lock(&held->lock, &context) == 0, "a first ww_mutex was refused");
	if (letter == 'E')
		expect(ww_mutex_lock(&held->lock, &context) == -EALREADY, "it was locked twice");
	if (letter == 'V')
		play(":,1?1");
	while ((error = letter == 'E' ? ww_mutex_lock_interruptible(&wanted->lock, &context)
				      : ww_mutex_lock(&wanted->lock, &context)) == -EDEADLK) {
		release(held);
		swap(held, wanted);
		ww_mutex_lock_slow(&held->lock, &context);
	}
	ww_acquire_done(&context);
	if (has_locked(error))
		release(wanted);
	release(held);
	ww_acquire_fini(&context);
}

static void set_up(void)
{
	mutex_init(&lock);
	/* Only lockdep looks at a lock's own class. */
	for (int index = 0; index < ARRAY_SIZE(objects); index++)
		ww_mutex_init(&objects[index].lock, &wait_die);
}

static bool take_step(char letter, int operand)
{
	struct guarded *object = &objects[operand % ARRAY_SIZE(objects)];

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
		if (has_locked(mutex_lock_interruptible(&lock)))
			write_and_unlock();
		return true;
	case 'K':
		if (has_locked(mutex_lock_killable(&lock)))
			write_and_unlock();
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
	case 'G':
		return !atomic_inc_not_zero(&references) || take_step('A', 0);
	case 'O':
		mutex_lock_io(&lock);
		write_and_unlock();
		return true;
	case 'D':
	case 'W':
	case 'E':
	case 'V':
		lock_pair(letter, object);
		return true;
	case 'X':
		return take_step('x', operand) && take_step('y', operand);
	case 'x':
		expect(ww_mutex_lock(&object->lock, NULL) == 0, "a ww_mutex was refused");
		return true;
	case 'y':
		release(object);
		return true;
	}
	return false;
}

static void check_end(int total)
{
	expect(total == 0, "not just one task dropped the last reference");
#ifdef CONFIG_PREEMPT_RT
	expect(mutex_trylock(&lock), "the mutex is not free at the end");
#else
	/* A flag that stays would send every later user down the slow path. */
	expect(atomic_long_read(&lock.owner) == 0, "the mutex keeps an owner or a flag at the end");
#endif
}
