// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Pairs of threads, right and wrong, for Linux's memory model. The argument names one. */
#include <ksync/kernel_test.h>
#include <linux/atomic.h>
#include <linux/bug.h>
#include <linux/rcupdate.h>
#include <linux/slab.h>
#include <linux/spinlock.h>
#include <linux/string.h>

#define THREAD(name) static int name(void *unused)

struct box {
	int first, second;
};

static struct box boxes[2], *shown = &boxes[0];
static int x, y, seen, data;
static DEFINE_SPINLOCK(lock);

/* Address dependencies: a reader that finds the second box must find it filled. */

THREAD(publish)
{
	boxes[1].second = 1;
	smp_wmb();
	WRITE_ONCE(shown, &boxes[1]);
	return 0;
}

static struct box *passed_on(int a, int b, int c, int d, int e, int f, struct box *on_the_stack)
{
	return on_the_stack;
}

THREAD(follow_through_calls)
{
	struct box *found = READ_ONCE(shown);

	BUG_ON(found == &boxes[1] && !passed_on(1, 2, 3, 4, 5, 6, found)->second);
	return 0;
}

THREAD(follow_through_the_heap)
{
	struct box **kept = kmalloc(sizeof(*kept), GFP_KERNEL), copy;

	*kept = READ_ONCE(shown);
	memcpy(&copy, *kept, sizeof(copy) - (size_t)x);
	BUG_ON(*kept == &boxes[1] && !copy.second);
	kfree(kept);
	return 0;
}

THREAD(follow_through_marked_accesses)
{
	struct box *found = READ_ONCE(shown), *kept;

	WRITE_ONCE(kept, READ_ONCE(found));
	BUG_ON(kept == &boxes[1] && !kept->second);
	return 0;
}

THREAD(follow_much_later)
{
	struct box *found = READ_ONCE(shown);

	for (int count = 0; count < 64; count++)
		WRITE_ONCE(data, count);
	return found->second;
}

THREAD(follow_an_index)
{
	long index = READ_ONCE(shown) - boxes;

	BUG_ON(boxes[index].second != index);
	return 0;
}

THREAD(compare_in_place_of_following)
{
	if (READ_ONCE(shown) == &boxes[1])
		BUG_ON(!boxes[1].second);
	return 0;
}

THREAD(choose_in_place_of_following)
{
	struct box *found = &boxes[0];

	if (READ_ONCE(shown) != found)
		found = &boxes[1];
	BUG_ON(found == &boxes[1] && !found->second);
	return 0;
}

THREAD(overwrite_before_following)
{
	struct box *found = READ_ONCE(shown);

	if (found == &boxes[0])
		return 0;
	found = &boxes[1];
	BUG_ON(!found->second);
	return 0;
}

/* Control dependencies: a store to x that follows the sight of y must land last. */

THREAD(store_and_tell)
{
	WRITE_ONCE(x, 2);
	smp_wmb();
	WRITE_ONCE(y, 1);
	return 0;
}

THREAD(store_in_a_branch)
{
	if (READ_ONCE(y)) {
		seen = 1;
		WRITE_ONCE(x, 1);
	}
	return 0;
}

THREAD(store_after_a_branch)
{
	if (READ_ONCE(y))
		seen = 1;
	WRITE_ONCE(x, 1);
	return 0;
}

THREAD(store_on_both_ways)
{
	if (READ_ONCE(y)) {
		seen = 1;
		WRITE_ONCE(x, 1);
	} else {
		WRITE_ONCE(x, 1);
	}
	return 0;
}

THREAD(store_after_the_same_stores)
{
	if (READ_ONCE(y)) {
		seen = 1;
		WRITE_ONCE(data, 1);
		WRITE_ONCE(x, 1);
	} else {
		WRITE_ONCE(data, 1);
		WRITE_ONCE(x, 3);
	}
	return 0;
}

THREAD(store_what_was_overwritten)
{
	static struct {
		long words[40];
	} zeros;
	typeof(zeros) own;

	seen = own.words[5] = READ_ONCE(y);
	own = zeros;
	WRITE_ONCE(x, own.words[5] + 1);
	return 0;
}

THREAD(store_after_a_loop_in_a_branch)
{
	if (READ_ONCE(y)) {
		for (; seen < 2; seen++)
			WRITE_ONCE(data, 1);
	}
	WRITE_ONCE(x, 1);
	return 0;
}

static int more_than(int number)
{
	return number + 1;
}

THREAD(store_after_counting)
{
	for (int left = READ_ONCE(y); left > 0; left--)
		seen = more_than(seen);
	WRITE_ONCE(x, 1);
	return 0;
}

static bool is_told(void)
{
	if (READ_ONCE(y) == 1)
		return true;
	return false;
}

THREAD(store_by_a_result)
{
	if (is_told()) {
		seen = 1;
		*(volatile int *)&x = 1;
	}
	return 0;
}

THREAD(store_after_a_loop)
{
	while (!*(volatile int *)&y)
		cpu_relax();
	seen = 1;
	WRITE_ONCE(x, 1);
	return 0;
}

THREAD(store_what_was_loaded)
{
	seen = READ_ONCE(y);
	WRITE_ONCE(x, seen);
	return 0;
}

THREAD(store_it_as_volatile)
{
	seen = READ_ONCE(y);
	*(volatile int *)&x = seen;
	return 0;
}

THREAD(load_in_a_branch)
{
	if (READ_ONCE(y))
		BUG_ON(!READ_ONCE(x));
	return 0;
}

THREAD(load_after_rmb)
{
	int told = READ_ONCE(y);

	smp_rmb();
	BUG_ON(told && !READ_ONCE(x));
	return 0;
}

THREAD(load_after_wmb)
{
	int told = READ_ONCE(y);

	smp_wmb();
	BUG_ON(told && !READ_ONCE(x));
	return 0;
}

/* Plain accesses. */

THREAD(read_and_release)
{
	BUG_ON(data);
	smp_store_release(&y, 1);
	return 0;
}

THREAD(read_and_wmb)
{
	BUG_ON(data);
	smp_wmb();
	WRITE_ONCE(y, 1);
	return 0;
}

THREAD(write_and_wmb)
{
	data = 2;
	smp_wmb();
	WRITE_ONCE(y, 1);
	return 0;
}

THREAD(overwrite_in_a_branch)
{
	if (READ_ONCE(y))
		WRITE_ONCE(data, 1);
	return 0;
}

THREAD(write_in_a_branch)
{
	if (READ_ONCE(y))
		data = 1;
	return 0;
}

THREAD(write_after_acquiring)
{
	if (READ_ONCE(y)) {
		smp_acquire__after_ctrl_dep();
		data = 1;
	}
	return 0;
}

THREAD(read_and_put)
{
	BUG_ON(data);
	xchg_release(&y, 1);
	return 0;
}

THREAD(get_put_and_write)
{
	atomic_inc((atomic_t *)&y);
	if (atomic_dec_return_relaxed((atomic_t *)&y) == 1) {
		smp_acquire__after_ctrl_dep();
		data = 1;
	}
	return 0;
}

THREAD(peek_with_allowance)
{
	int told = data_race(*(int *)&shown) != (int)(long)&boxes[0];

	BUG_ON(told && !data_race(boxes[1].second));
	return 0;
}

THREAD(peek_harmlessly)
{
	BUG_ON(data_race(boxes[1].second) > 1);
	return 0;
}

THREAD(free_when_told)
{
	struct box *fresh = kzalloc(sizeof(*fresh), GFP_KERNEL);

	smp_store_release(&shown, fresh);
	smp_cond_load_acquire(&y, VAL);
	kfree(fresh);
	return 0;
}

THREAD(look_and_tell)
{
	struct box *found = smp_cond_load_acquire(&shown, VAL != boxes);

	BUG_ON(data_race(found->first));
	WRITE_ONCE(y, 1);
	return 0;
}

/* Copies of a structure, under a sequence count in y. */

static struct record {
	long first, second, third;
} record, ones = { 1, 1, 1 }, copied;

THREAD(copy_in_a_section)
{
	WRITE_ONCE(y, 1);
	smp_wmb();
	data_race(record = ones);
	smp_store_release(&y, 2);
	return 0;
}

THREAD(store_in_a_section)
{
	WRITE_ONCE(y, 1);
	smp_wmb();
	data_race(record.first = record.third = 1);
	smp_store_release(&y, 2);
	return 0;
}

THREAD(copy_out_until_whole)
{
	struct record own;
	int count;

	do {
		count = smp_load_acquire(&y);
		data_race(own = record);
		smp_rmb();
	} while (READ_ONCE(y) != (count & ~1));
	BUG_ON(own.first != own.third);
	return 0;
}

THREAD(copy_out_once)
{
	memcpy(&copied, &record, sizeof(record) - (size_t)x);
	BUG_ON(copied.first != copied.third);
	return 0;
}

THREAD(load_once)
{
	BUG_ON(data_race(record.first != record.third));
	return 0;
}

/* A waiter on a stack. */

static struct box *waiting;

THREAD(wait_on_the_stack)
{
	struct box waiter = { 0, 0 };

	smp_store_release(&waiting, &waiter);
	smp_cond_load_acquire(&waiter.first, VAL);
	return 0;
}

THREAD(wake_last)
{
	struct box *waiter = smp_cond_load_acquire(&waiting, VAL);

	WRITE_ONCE(waiter->second, 1);
	smp_store_release(&waiter->first, 1);
	return 0;
}

THREAD(wake_without_release)
{
	struct box *waiter = smp_cond_load_acquire(&waiting, VAL);

	WRITE_ONCE(waiter->second, 1);
	WRITE_ONCE(waiter->first, 1);
	return 0;
}

THREAD(wake_and_look)
{
	struct box *waiter = smp_cond_load_acquire(&waiting, VAL);

	smp_store_release(&waiter->first, 1);
	return READ_ONCE(waiter->second);
}

/* RCU. */

static struct box *replace(void)
{
	struct box *old = shown;

	rcu_assign_pointer(shown, &boxes[1]);
	return old;
}

THREAD(replace_and_wait)
{
	struct box *old = replace();

	synchronize_rcu();
	old->first = 1;
	return 0;
}

THREAD(replace_at_once)
{
	struct box *old = replace();

	smp_mb();
	old->first = 1;
	return 0;
}

THREAD(read_under_rcu)
{
	rcu_read_lock();
	BUG_ON(rcu_dereference(shown)->first);
	rcu_read_unlock();
	return 0;
}

THREAD(read_without_preemption)
{
	preempt_disable();
	BUG_ON(READ_ONCE(shown)->first);
	preempt_enable();
	return 0;
}

THREAD(read_after_rcu)
{
	struct box *found;

	rcu_read_lock();
	found = rcu_dereference(shown);
	rcu_read_unlock();
	BUG_ON(found->first);
	return 0;
}

/* Interrupts. */

static void increment(void *unused)
{
	WRITE_ONCE(data, READ_ONCE(data) + 1);
}

static void increment_plainly(void *unused)
{
	data++;
}

static void increment_under_lock(void *unused)
{
	spin_lock(&lock);
	increment(NULL);
	spin_unlock(&lock);
}

static int beside_interrupt(void (*both)(void *), bool masks)
{
	ksync_interrupt(both, NULL);
	if (masks)
		local_irq_disable();
	both(NULL);
	if (masks)
		local_irq_enable();
	ksync_await_interrupts();
	BUG_ON(data != 2);
	return 0;
}

THREAD(increment_unmasked)
{
	return beside_interrupt(increment, false);
}

THREAD(count_plainly)
{
	return beside_interrupt(increment_plainly, false);
}

THREAD(count_plainly_masked)
{
	return beside_interrupt(increment_plainly, true);
}

THREAD(lock_unmasked)
{
	return beside_interrupt(increment_under_lock, false);
}

THREAD(lock_masked)
{
	return beside_interrupt(increment_under_lock, true);
}

THREAD(spin_until_interrupted)
{
	ksync_interrupt(increment, NULL);
	while (!READ_ONCE(data))
		cpu_relax();
	return 0;
}

THREAD(spin_and_unmask)
{
	ksync_interrupt(increment, NULL);
	for (local_irq_disable(); !READ_ONCE(data); local_irq_disable())
		local_irq_enable();
	local_irq_enable();
	return 0;
}

THREAD(nothing)
{
	return 0;
}

#define NAMED(name) \
	{ \
#name, name \
	}

static const struct {
	const char *name;
	int (*run)(void *unused);
} threads[] = {
	NAMED(publish),
	NAMED(follow_through_calls),
	NAMED(follow_through_the_heap),
	NAMED(follow_through_marked_accesses),
	NAMED(follow_much_later),
	NAMED(follow_an_index),
	NAMED(compare_in_place_of_following),
	NAMED(choose_in_place_of_following),
	NAMED(overwrite_before_following),
	NAMED(store_and_tell),
	NAMED(store_in_a_branch),
	NAMED(store_after_a_branch),
	NAMED(store_on_both_ways),
	NAMED(store_after_the_same_stores),
	NAMED(store_what_was_overwritten),
	NAMED(store_after_a_loop_in_a_branch),
	NAMED(store_after_counting),
	NAMED(store_by_a_result),
	NAMED(store_after_a_loop),
	NAMED(store_what_was_loaded),
	NAMED(store_it_as_volatile),
	NAMED(load_in_a_branch),
	NAMED(load_after_rmb),
	NAMED(load_after_wmb),
	NAMED(read_and_release),
	NAMED(read_and_wmb),
	NAMED(write_and_wmb),
	NAMED(overwrite_in_a_branch),
	NAMED(write_in_a_branch),
	NAMED(write_after_acquiring),
	NAMED(read_and_put),
	NAMED(get_put_and_write),
	NAMED(peek_with_allowance),
	NAMED(peek_harmlessly),
	NAMED(copy_in_a_section),
	NAMED(store_in_a_section),
	NAMED(copy_out_until_whole),
	NAMED(copy_out_once),
	NAMED(load_once),
	NAMED(free_when_told),
	NAMED(look_and_tell),
	NAMED(replace_and_wait),
	NAMED(replace_at_once),
	NAMED(read_under_rcu),
	NAMED(read_without_preemption),
	NAMED(read_after_rcu),
	NAMED(increment_unmasked),
	NAMED(count_plainly),
	NAMED(count_plainly_masked),
	NAMED(lock_unmasked),
	NAMED(lock_masked),
	NAMED(spin_until_interrupted),
	NAMED(spin_and_unmask),
	NAMED(wait_on_the_stack),
	NAMED(wake_last),
	NAMED(wake_without_release),
	NAMED(wake_and_look),
	NAMED(nothing),
};

static struct task_struct *start(const char *name)
{
	int index = 0;

	while (strcmp(threads[index].name, name) != 0)
		index++;
	return ksync_start(threads[index].run, NULL);
}

int main(int count, char **arguments)
{
	struct task_struct *first = start(arguments[1]), *second = start(arguments[2]);

	ksync_join(first);
	ksync_join(second);
	BUG_ON(seen && x == 2);
	return 0;
}
