// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 *	w		write the data
 *	C, A		complete() and complete_all()
 *	W		wait, and read the data
 *	T, I, K, O	the same with a try, an interruptible, a killable and a timed wait
 *	B		the same with a wait that is both interruptible and timed
 *	W1, O1, C1	their twins for I/O, and for the current CPU
 *	K1, B1		those that take a state, and that are killable
 *	D, P		as W, by polling completion_done() or try_wait_for_completion()
 *	h, f		move the completion to the heap, and free it
 */
#include "driver.h"
#include "kernel/sched/completion.c"

const struct ksync_scenario ksync_scenarios[] = {
	{ "one_waiter", "wC|W" },
	{ "freed_by_waiter", "h>wC|Wf" },
	{ "freed_when_done", "h>C|Df" },
	{ "polled", "wC|D" },
	{ "freed_after_try", "h>wC|Pf" },
	{ "freed_after_complete_all", "h>wA|Wf" },
	{ "complete_in_interrupt", "w{C}W" },
	{ "timeout", "wC|O" },
	{ "times_out_alone", ".1|O:" },
	{ "killed", "!1|K" },
	{ "signal_or_complete", "!1wC|I" },
	{ "signal_or_timeout", "!1wC|B" },
	{ "twins", "wC1C|W1O1" },
	{ "twins_killed", "!1wCC|K1B1" },
	{ "two_tries", "wC|T|T" },
	{ "counts_two", "w>C|C|WW" },
	{ "complete_all", "wA|W|WT" },
	{ "complete_after_all", "wAC|WW" },
	{ "two_waiters", "wCC|W|W" },
	{ "try_passes_waiter", "wCC|W|T" },
	{ "one_waiter_times_out", "wCC|O|W" },
	{ "one_waiter_killed", "w!1CC|K|W" },
	{ "four_tasks", "wC!1CA|IW|OT|WB" },
	{},
};

static struct completion lasting;
static struct completion *done = &lasting;
static bool is_for_all;

static void after_wait(bool has_completed)
{
	if (has_completed) {
		read_data();
		tally--;
	}
}

static bool was_signalled(long result)
{
	expect(result >= 0 || (result == -ERESTARTSYS && signal_pending(current)),
	       "a wait ended without a signal");
	return result < 0;
}

static void set_up(void)
{
	init_completion(done);
}

static bool take_step(char letter, int operand)
{
	long left;

	switch (letter) {
	case 'w':
		write_data();
		return true;
	case 'C':
		(operand ? complete_on_current_cpu : complete)(done);
		tally++;
		return true;
	case 'A':
		is_for_all = true;
		complete_all(done);
		return true;
	case 'W':
		(operand ? wait_for_completion_io : wait_for_completion)(done);
		after_wait(true);
		return true;
	case 'T':
		after_wait(try_wait_for_completion(done));
		return true;
	case 'I':
		after_wait(!was_signalled(wait_for_completion_interruptible(done)));
		return true;
	case 'K':
		left = operand ? wait_for_completion_state(done, TASK_KILLABLE)
			       : wait_for_completion_killable(done);
		after_wait(!was_signalled(left));
		return true;
	case 'O':
		after_wait((operand ? wait_for_completion_io_timeout
				    : wait_for_completion_timeout)(done, 1));
		return true;
	case 'B':
		left = operand ? wait_for_completion_killable_timeout(done, 1)
			       : wait_for_completion_interruptible_timeout(done, 1);
		after_wait(!was_signalled(left) && left);
		return true;
	case 'D':
		while (!completion_done(done))
			cpu_relax();
		read_data();
		return true;
	case 'P':
		while (!try_wait_for_completion(done))
			cpu_relax();
		after_wait(true);
		return true;
	case 'h':
		done = kmalloc(sizeof(*done), GFP_KERNEL);
		init_completion(done);
		return true;
	case 'f':
		kfree(done);
		return true;
	}
	return false;
}

static void check_end(int total)
{
	if (done != &lasting)
		return;
	expect(total >= 0 || is_for_all, "more waits succeeded than there were completions");
	for (; total > 0; total--)
		expect(try_wait_for_completion(done), "a completion was lost");
	expect(completion_done(done) == is_for_all, "the count is wrong at the end");
}
