// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What works both with a tree and without. */
#include "cases.h"
#include <linux/atomic.h>
#include <linux/bitops.h>
#include <linux/completion.h>
#include <linux/delay.h>
#include <linux/hardirq.h>
#include <linux/jiffies.h>
#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/percpu.h>
#include <linux/rculist.h>
#include <linux/refcount.h>
#include <linux/rwsem.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/spinlock.h>
#include <linux/wait.h>

static int data, flag;

static int send(void *unused)
{
	WRITE_ONCE(data, 1);
	smp_wmb();
	WRITE_ONCE(flag, 1);
	return 0;
}

static int receive(void *unused)
{
	int seen = READ_ONCE(flag);

	if (!is_faulty)
		smp_rmb();
	WARN_ON(seen > READ_ONCE(data));
	return 0;
}

static void barriers(void)
{
	run_both(send, receive);
}

static atomic_t counter = ATOMIC_INIT(-1);
static atomic_long_t wide;

static int add(void *unused)
{
	int seen = atomic_read(&counter);

	if (is_faulty)
		atomic_set(&counter, seen - 2);
	else
		while (!atomic_try_cmpxchg(&counter, &seen, seen - 2))
			;
	atomic_long_sub(1L << 40, &wide);
	return 0;
}

static void atomics(void)
{
	signed char narrow = -1;

	run_both(add, add);
	BUG_ON(atomic_inc_return(&counter) != -4 || atomic_long_read(&wide) != -(2L << 40));
	BUG_ON(cmpxchg(&narrow, -1, -2) != -1 || xchg(&narrow, 0) != -2);
}

static unsigned long bits[2];

static int count_under_bit(void *unused)
{
	while (test_and_set_bit_lock(70, bits))
		cpu_relax();
	data++;
	if (is_faulty)
		clear_bit(70, bits);
	else
		clear_bit_unlock(70, bits);
	return 0;
}

static void bit_operations(void)
{
	run_both(count_under_bit, count_under_bit);
	BUG_ON(data != 2 || test_bit(70, bits));
}

struct item {
	int value;
	struct list_head link;
	struct rcu_head rcu;
	refcount_t users;
};

static LIST_HEAD(items);
static DEFINE_SPINLOCK(spinlock);
static DEFINE_MUTEX(mutex);

static struct item *new_item(void)
{
	struct item *item = kmalloc(sizeof(*item), GFP_KERNEL);

	item->value = 1;
	return item;
}

static int append(void *unused)
{
	struct item *item = new_item();

	spin_lock(&spinlock);
	if (is_faulty)
		spin_unlock(&spinlock);
	list_add_tail(&item->link, &items);
	if (!is_faulty)
		spin_unlock(&spinlock);
	return 0;
}

static void lists(void)
{
	struct item *item, *ahead;

	run_both(append, append);
	list_for_each_entry_safe(item, ahead, &items, link) {
		data += item->value;
		list_del(&item->link);
		kfree(item);
	}
	BUG_ON(data != 2 || !list_empty(&items));
}

static int count_under_mutex(void *unused)
{
	mutex_lock(&mutex);
	data++;
	if (!is_faulty)
		mutex_unlock(&mutex);
	return 0;
}

static void mutexes(void)
{
	run_both(count_under_mutex, count_under_mutex);
	BUG_ON(data != 2);
}

static void atomic_context(void)
{
	spin_lock(&spinlock);
	kfree(kzalloc(8, is_faulty ? GFP_KERNEL : GFP_ATOMIC));
	spin_unlock(&spinlock);
}

static DEFINE_PER_CPU(int, fixed) = 5;
static int __percpu *allocated;

static int count_on_cpu(void *unused)
{
	this_cpu_inc(fixed);
	preempt_disable();
	++*per_cpu_ptr(allocated, is_faulty ? 0 : smp_processor_id());
	preempt_enable();
	return 0;
}

static void per_cpu_variables(void)
{
	int cpu;

	allocated = alloc_percpu(int);
	run_both(count_on_cpu, count_on_cpu);
	for_each_possible_cpu(cpu)
		data += per_cpu(fixed, cpu) - 5 + *per_cpu_ptr(allocated, cpu);
	BUG_ON(data != 4 || this_cpu_read(fixed) != 6);
	free_percpu(allocated);
}

static int read_items(void *unused)
{
	struct item *item;

	rcu_read_lock();
	list_for_each_entry_rcu(item, &items, link) BUG_ON(item->value != 1);
	rcu_read_unlock();
	return 0;
}

static struct item *add_and_remove(void)
{
	struct item *item = new_item();

	kthread_run(read_items, NULL, "reader");
	list_add_rcu(&item->link, &items);
	list_del_rcu(&item->link);
	return item;
}

static void grace_periods(void)
{
	struct item *item = add_and_remove();

	if (!is_faulty)
		synchronize_rcu();
	kfree(item);
}

static void free_item(struct rcu_head *head)
{
	kfree(container_of(head, struct item, rcu));
	WRITE_ONCE(flag, 1);
}

static void callbacks(void)
{
	struct item *other = new_item();

	call_rcu(&add_and_remove()->rcu, free_item);
	kfree_rcu(other, rcu);
	if (!is_faulty)
		rcu_barrier();
	BUG_ON(!READ_ONCE(flag));
}

static int sleep_until_stopped(void *unused)
{
	for (;;) {
		if (!is_faulty)
			set_current_state(TASK_UNINTERRUPTIBLE);
		if (kthread_should_stop())
			break;
		if (is_faulty)
			set_current_state(TASK_UNINTERRUPTIBLE);
		schedule();
	}
	__set_current_state(TASK_RUNNING);
	return 7;
}

static void sleeping(void)
{
	BUG_ON(kthread_stop(kthread_run(sleep_until_stopped, NULL, "sleeper")) != 7);
}

static int read_data(void *unused)
{
	return data;
}

static void creation(void)
{
	struct task_struct *task = kthread_create(read_data, NULL, "created %d", 1);

	data = 1;
	wake_up_process(task);
	if (is_faulty)
		data = 2;
}

static DECLARE_WAIT_QUEUE_HEAD(queue);

static int await_flag(void *unused)
{
	wait_event(queue, READ_ONCE(flag));
	return 0;
}

static void wait_queues(void)
{
	kthread_run(await_flag, NULL, "waiter");
	WRITE_ONCE(flag, 1);
	if (!is_faulty || waitqueue_active(&queue))
		wake_up(&queue);
}

static DECLARE_COMPLETION(done);
static DECLARE_RWSEM(rwsem);

static int write_and_complete(void *unused)
{
	down_write(&rwsem);
	data = 1;
	up_write(&rwsem);
	complete(&done);
	return 0;
}

static void sleeping_locks(void)
{
	kthread_run(write_and_complete, NULL, "writer");
	if (!is_faulty)
		down_read(&rwsem);
	flag = data;
	if (!is_faulty)
		up_read(&rwsem);
	wait_for_completion(&done);
	BUG_ON(data != 1);
}

static int lock_unless_killed(void *unused)
{
	if (is_faulty)
		mutex_lock(&mutex);
	BUG_ON(mutex_lock_killable(&mutex) != -EINTR || !fatal_signal_pending(current));
	return 0;
}

static void signals(void)
{
	struct task_struct *task;

	mutex_lock(&mutex);
	task = ksync_start(lock_unless_killed, NULL);
	ksync_signal(task);
	ksync_join(task);
}

static void timeouts(void)
{
	unsigned long start = jiffies;

	set_current_state(TASK_UNINTERRUPTIBLE);
	BUG_ON(schedule_timeout(is_faulty ? MAX_SCHEDULE_TIMEOUT : 50) ||
	       time_before(jiffies, start + 50));
}

static void count_in_interrupt(void *unused)
{
	BUG_ON(!in_hardirq());
	this_cpu_inc(fixed);
}

static void interrupts(void)
{
	ksync_interrupt(count_in_interrupt, NULL);
	if (is_faulty)
		__this_cpu_inc(fixed);
	else
		this_cpu_inc(fixed);
	ksync_await_interrupts();
	BUG_ON(this_cpu_read(fixed) != 7 || in_interrupt());
}

static int write_data(void *unused)
{
	WRITE_ONCE(data, 1);
	return 0;
}

static void allowed_races(void)
{
	kthread_run(write_data, NULL, "writer");
	pr_info("%d\n", is_faulty ? data : data_race(data));
}

static int drop(void *item)
{
	BUG_ON(((struct item *)item)->value != 1);
	if (refcount_dec_and_test(&((struct item *)item)->users))
		kfree(item);
	return 0;
}

static void references(void)
{
	struct item *item = new_item();

	refcount_set(&item->users, is_faulty ? 1 : 2);
	kthread_run(drop, item, "user");
	drop(item);
}

/* No one waits for it, and its fault still counts. */
static int fail_late(void *unused)
{
	msleep(10);
	WARN(is_faulty, "late");
	return 0;
}

static void late_threads(void)
{
	kthread_run(fail_late, NULL, "late");
}

int main(int argc, char **argv)
{
	RUN_IF_NAMED(barriers);
	RUN_IF_NAMED(atomics);
	RUN_IF_NAMED(bit_operations);
	RUN_IF_NAMED(lists);
	RUN_IF_NAMED(mutexes);
	RUN_IF_NAMED(atomic_context);
	RUN_IF_NAMED(per_cpu_variables);
	RUN_IF_NAMED(grace_periods);
	RUN_IF_NAMED(callbacks);
	RUN_IF_NAMED(sleeping);
	RUN_IF_NAMED(creation);
	RUN_IF_NAMED(wait_queues);
	RUN_IF_NAMED(sleeping_locks);
	RUN_IF_NAMED(signals);
	RUN_IF_NAMED(timeouts);
	RUN_IF_NAMED(interrupts);
	RUN_IF_NAMED(allowed_races);
	RUN_IF_NAMED(references);
	RUN_IF_NAMED(late_threads);
	return 2;
}
