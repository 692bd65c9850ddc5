// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Calls ksync where the kernel's own primitives may be called. The parameter says where. */
#include <asm/apic.h>
#include <asm/nmi.h>
#include <linux/cpu.h>
#include <linux/delay.h>
#include <linux/irq_work.h>
#include <linux/kthread.h>
#include <linux/module.h>
#include <linux/nmi.h>
#include <linux/slab.h>
#include <uapi/linux/sched/types.h>

#include <ksync/config.h>
#include <ksync/detail/kernel.h>
#include <ksync/ksync.h>

static char *scenario = "";
module_param(scenario, charp, 0444);

#define EXPECT(condition) WARN(!(condition), "ksync_contexts: not so: %s\n", #condition)

static void wait_to_be_stopped(void)
{
	while (!kthread_should_stop())
		msleep(10);
}

static int on_cpu_change(unsigned int cpu)
{
	ksync_rcu_sched_synchronize();
	ksync_rcu_sched_barrier();
	ksync_rcu_synchronize();
	ksync_qsbr_synchronize();
	return 0;
}

static void wait_in_hotplug_callbacks(void)
{
	int state = cpuhp_setup_state_nocalls(CPUHP_AP_ONLINE_DYN, "ksync", on_cpu_change,
					      on_cpu_change);

	EXPECT(state >= 0 && !remove_cpu(1) && !add_cpu(1));
	cpuhp_remove_state_nocalls(state);
}

static void write_a_seqcount(void)
{
	static ksync_seqcount_t count;

	ksync_seqcount_write_begin(&count);
	EXPECT(!preemptible());
	ksync_seqcount_write_end(&count);
	EXPECT(preemptible());
}

static void read_in_softirq(void)
{
	bool was_preemptible = preemptible();

	ksync_rcu_read_lock();
	EXPECT(preemptible() == was_preemptible);
	ksync_rcu_read_unlock();
}

static DECLARE_COMPLETION(timer_has_run);

static void on_timer(struct timer_list *unused)
{
	read_in_softirq();
	complete(&timer_has_run);
}

static DEFINE_TIMER(timer, on_timer);

static void read_in_a_timer(void)
{
	mod_timer(&timer, jiffies + 1);
	wait_for_completion(&timer_has_run);
	synchronize_rcu(); /* until the handler has returned */
}

#define FLOOD 10000

static unsigned int run_in_a_row, most_in_a_row;

static void on_flood(struct ksync_rcu_head *head)
{
	WRITE_ONCE(run_in_a_row, READ_ONCE(run_in_a_row) + 1);
	most_in_a_row = max(most_in_a_row, run_in_a_row);
	udelay(20);
	kfree(head);
}

static int want_the_cpu(void *unused)
{
	while (!kthread_should_stop()) {
		usleep_range(500, 1000);
		WRITE_ONCE(run_in_a_row, 0);
	}
	return 0;
}

/* On one CPU, without full preemption. */
static void flood_with_callbacks(void)
{
	struct task_struct *other = kthread_run(want_the_cpu, NULL, "ksync_other");
	int count;

	sched_set_fifo_low(other);
	ksync_rcu_read_lock();
	for (count = 0; count < FLOOD; count++)
		ksync_rcu_call(kmalloc(sizeof(struct ksync_rcu_head), GFP_ATOMIC), on_flood);
	ksync_rcu_read_unlock();
	ksync_rcu_barrier();
	kthread_stop(other);
	EXPECT(most_in_a_row < FLOOD / 2);
}

static void pass_grace_periods(void)
{
	int count;

	for (count = 0; count < 1000; count++) {
		ksync_rcu_synchronize();
		ksync_rcu_sched_synchronize();
	}
}

struct pair {
	unsigned long first, second;
};

static struct pair *published, latched[2];
static ksync_seqlatch_t latch;
static ksync_qspinlock_t tried = KSYNC_LOCK_INIT(tried);
static struct ksync_srcu *sleepable;
static atomic_t nmis, wrong_reads;

static void check(const struct pair *seen)
{
	if (READ_ONCE(seen->first) != READ_ONCE(seen->second))
		atomic_inc(&wrong_reads);
}

static void read_everything(void)
{
	uint32_t token = ksync_srcu_read_lock(sleepable);
	struct pair copy;

	check(ksync_rcu_dereference(published));
	ksync_srcu_read_unlock(sleepable, token);
	ksync_rcu_read_lock();
	check(ksync_rcu_dereference(published));
	ksync_rcu_read_unlock();
	ksync_rcu_sched_read_lock();
	check(ksync_rcu_dereference(published));
	ksync_rcu_sched_read_unlock();
	ksync_seqlatch_load(&latch, &copy, latched, sizeof(copy));
	check(&copy);
	if (ksync_qspinlock_trylock(&tried))
		ksync_qspinlock_unlock(&tried);
}

static int on_nmi(unsigned int type, struct pt_regs *registers)
{
	read_everything();
	atomic_inc(&nmis);
	return NMI_HANDLED;
}

static int be_interrupted(void *unused)
{
	struct pair next = {};

	while (!kthread_should_stop()) {
		next.second = ++next.first;
		ksync_seqlatch_store(&latch, latched, &next, sizeof(next));
		read_everything();
		cond_resched();
	}
	return 0;
}

/* NMIs strike a reader and the latch's writer, while this thread spoils what it has unpublished. */
static void read_in_nmis(void)
{
	static struct pair pairs[2];
	struct task_struct *victim;
	int sent;

	sleepable = ksync_srcu_create();
	published = &pairs[0];
	EXPECT(sleepable && !register_nmi_handler(NMI_LOCAL, on_nmi, 0, "ksync"));
	victim = kthread_run_on_cpu(be_interrupted, NULL, 1, "ksync_victim/%u");
	for (sent = 1; sent <= 300; sent++) {
		pairs[sent % 2].first = pairs[sent % 2].second;
		ksync_rcu_assign_pointer(published, &pairs[sent % 2]);
		preempt_disable();
		apic->send_IPI_mask(cpumask_of(1), NMI_VECTOR);
		preempt_enable();
		ksync_rcu_synchronize();
		ksync_rcu_sched_synchronize();
		ksync_srcu_synchronize(sleepable);
		WRITE_ONCE(pairs[(sent + 1) % 2].first, sent);
		while (atomic_read(&nmis) < sent)
			cond_resched();
	}
	kthread_stop(victim);
	unregister_nmi_handler(NMI_LOCAL, "ksync");
	ksync_srcu_destroy(sleepable);
	EXPECT(atomic_read(&wrong_reads) == 0);
}

static ksync_resilient_qspinlock_t wanted_in_nmi = KSYNC_LOCK_INIT(wanted_in_nmi);
static int error_in_nmi;

static int lock_in_nmi(unsigned int type, struct pt_regs *registers)
{
	error_in_nmi = ksync_resilient_qspinlock_lock(&wanted_in_nmi);
	if (!error_in_nmi)
		ksync_resilient_qspinlock_unlock(&wanted_in_nmi);
	atomic_inc_return_release(&nmis); /* pairs with error_in_nmi_on() */
	return NMI_HANDLED;
}

static int error_in_nmi_on(int cpu)
{
	const int before = atomic_read(&nmis);

	apic->send_IPI_mask(cpumask_of(cpu), NMI_VECTOR);
	atomic_cond_read_acquire(&nmis, VAL != before);
	return error_in_nmi;
}

static void lock_resiliently_in_nmis(void)
{
	int self;

	EXPECT(!register_nmi_handler(NMI_LOCAL, lock_in_nmi, 0, "ksync"));
	self = get_cpu();
	EXPECT(!ksync_resilient_qspinlock_lock(&wanted_in_nmi));
	EXPECT(error_in_nmi_on(self) == -EDEADLK);
	EXPECT(error_in_nmi_on(!self) == -ETIMEDOUT);
	ksync_resilient_qspinlock_unlock(&wanted_in_nmi);
	EXPECT(error_in_nmi_on(self) == 0);
	EXPECT(error_in_nmi_on(!self) == 0);
	put_cpu();
	unregister_nmi_handler(NMI_LOCAL, "ksync");
}

static ksync_resilient_qspinlock_t wanted_by_both = KSYNC_LOCK_INIT(wanted_by_both);
static bool keeps_waiter;

static int lock_until_stopped(void *unused)
{
	while (!kthread_should_stop()) {
		if (!ksync_resilient_qspinlock_lock(&wanted_by_both))
			ksync_resilient_qspinlock_unlock(&wanted_by_both);
		cond_resched();
	}
	return 0;
}

static void keep_waiter(void *unused)
{
	WRITE_ONCE(keeps_waiter, true);
	while (READ_ONCE(keeps_waiter))
		cpu_relax();
}

static void pass_an_interrupted_waiter(void)
{
	static call_single_data_t interrupt = CSD_INIT(keep_waiter, NULL);
	struct task_struct *waiter = kthread_create(lock_until_stopped, NULL, "ksync_waiter");
	int error = -ETIMEDOUT, attempts;
	u32 held;

	kthread_bind(waiter, 1);
	EXPECT(!ksync_resilient_qspinlock_lock(&wanted_by_both));
	held = READ_ONCE(wanted_by_both.word);
	wake_up_process(waiter);
	while (READ_ONCE(wanted_by_both.word) == held)
		cpu_relax();
	smp_call_function_single_async(1, &interrupt);
	while (!READ_ONCE(keeps_waiter))
		cpu_relax();
	ksync_resilient_qspinlock_unlock(&wanted_by_both);
	/* The host may keep this CPU for a whole timeout. */
	for (attempts = 0; error && attempts < 5; attempts++)
		error = ksync_resilient_qspinlock_lock(&wanted_by_both);
	WRITE_ONCE(keeps_waiter, false);
	EXPECT(!error);
	if (!error)
		ksync_resilient_qspinlock_unlock(&wanted_by_both);
	kthread_stop(waiter);
	EXPECT(!ksync_resilient_qspinlock_is_locked(&wanted_by_both));
}

static DECLARE_COMPLETION(is_stalling);
static bool is_awaited, has_stalled;

static int stall(void *unused)
{
	unsigned long limit;

	ksync_rcu_sched_read_lock();
	complete(&is_stalling);
	while (!READ_ONCE(is_awaited))
		cpu_relax();
	limit = jiffies + (KSYNC_CONFIG_RCU_STALL_SECONDS + 2) * HZ;
	while (time_before(jiffies, limit)) {
		touch_softlockup_watchdog();
		/* Until the next tick, which spares the host's CPU. */
		asm volatile("hlt");
	}
	WRITE_ONCE(has_stalled, true);
	ksync_rcu_sched_read_unlock();
	wait_to_be_stopped();
	return 0;
}

static void outlast_a_stall(void)
{
	struct task_struct *reader = kthread_run_on_cpu(stall, NULL, 1, "ksync_reader/%u");

	wait_for_completion(&is_stalling);
	WRITE_ONCE(is_awaited, true);
	ksync_rcu_sched_synchronize();
	EXPECT(READ_ONCE(has_stalled));
	kthread_stop(reader);
}

static ksync_qrwlock_t table = KSYNC_LOCK_INIT(table);
static int table_writes, writes_seen_in_interrupt = -1;

static int write_table(void *unused)
{
	unsigned long flags = ksync_qrwlock_lock_irqsave(&table);

	table_writes++;
	ksync_qrwlock_unlock_irqrestore(&table, flags);
	wait_to_be_stopped();
	return 0;
}

static void read_table(struct irq_work *unused)
{
	EXPECT(in_hardirq());
	ksync_qrwlock_lock_shared(&table);
	WRITE_ONCE(writes_seen_in_interrupt, table_writes);
	ksync_qrwlock_unlock_shared(&table);
}

/* If the interrupt's reader queued behind the writer, which waits for this task, all would hang. */
static void interrupt_a_reader(void)
{
	struct task_struct *writer = kthread_create_on_cpu(write_table, NULL, 1, "ksync_writer/%u");
	struct irq_work interrupt = IRQ_WORK_INIT_HARD(read_table);

	ksync_qrwlock_lock_shared(&table);
	wake_up_process(writer);
	/* This fails once the writer waits at the head of the queue. */
	while (ksync_qrwlock_trylock_shared(&table)) {
		ksync_qrwlock_unlock_shared(&table);
		udelay(10);
	}
	irq_work_queue(&interrupt);
	while (READ_ONCE(writes_seen_in_interrupt) < 0)
		cpu_relax();
	ksync_qrwlock_unlock_shared(&table);
	irq_work_sync(&interrupt);
	kthread_stop(writer);
	EXPECT(writes_seen_in_interrupt == 0 && table_writes == 1);
}

#ifdef CONFIG_RT_MUTEXES
/*
 * Three real-time tasks share CPU 0. Low holds a lock, and high makes medium runnable and then asks
 * for that lock. So the scheduler chooses between low and medium, and no time matters.
 */
enum {
	LOW = 1,
	MEDIUM,
	HIGH
};

static ksync_mutex_t plain_lock = KSYNC_LOCK_INIT(plain_lock);
static ksync_pi_mutex_t inheriting_lock = KSYNC_LOCK_INIT(inheriting_lock);
static bool inherits, high_asks;
static struct task_struct *tasks[HIGH + 1];
static atomic_t first_done;
static DECLARE_COMPLETION(one_is_done);

static void take_contested(void)
{
	inherits ? ksync_pi_mutex_lock(&inheriting_lock) : ksync_mutex_lock(&plain_lock);
}

static void release_contested(void)
{
	inherits ? ksync_pi_mutex_unlock(&inheriting_lock) : ksync_mutex_unlock(&plain_lock);
}

static int run_at_priority(void *argument)
{
	const int priority = (long)argument;

	if (priority == LOW) {
		take_contested();
		wake_up_process(tasks[HIGH]);
		while (!READ_ONCE(high_asks))
			schedule();
		release_contested();
	} else if (priority == HIGH) {
		wake_up_process(tasks[MEDIUM]);
		WRITE_ONCE(high_asks, true);
		take_contested();
		release_contested();
	}
	if (priority != LOW)
		atomic_cmpxchg(&first_done, 0, priority);
	complete(&one_is_done);
	wait_to_be_stopped();
	return 0;
}

/* Returns whichever of medium and high ends first. */
static int contest(bool with_inheritance)
{
	long priority;

	inherits = with_inheritance;
	for (priority = LOW; priority <= HIGH; priority++) {
		struct sched_attr policy = { .sched_policy = SCHED_FIFO,
					     .sched_priority = priority };

		tasks[priority] = kthread_create_on_cpu(run_at_priority, (void *)priority, 0,
							"ksync_priority/%u");
		EXPECT(!sched_setattr_nocheck(tasks[priority], &policy));
	}
	wake_up_process(tasks[LOW]);
	for (priority = LOW; priority <= HIGH; priority++)
		wait_for_completion(&one_is_done);
	for (priority = LOW; priority <= HIGH; priority++)
		kthread_stop(tasks[priority]);
	return atomic_read(&first_done);
}

static void invert_priorities(void)
{
	EXPECT(contest(false) == MEDIUM);
}

static void inherit_a_priority(void)
{
	EXPECT(contest(true) == HIGH);
}
#endif

static const struct {
	const char *name;
	void (*run)(void);
} scenarios[] = {
	{ "hotplug", wait_in_hotplug_callbacks },
	{ "seqcount", write_a_seqcount },
	{ "softirq", read_in_a_timer },
	{ "flood", flood_with_callbacks },
	{ "grace_periods", pass_grace_periods },
	{ "nmi", read_in_nmis },
	{ "resilient_nmi", lock_resiliently_in_nmis },
	{ "resilient_waiter", pass_an_interrupted_waiter },
	{ "stall", outlast_a_stall },
	{ "interrupted_reader", interrupt_a_reader },
#ifdef CONFIG_RT_MUTEXES
	{ "inversion", invert_priorities },
	{ "inheritance", inherit_a_priority },
#endif
};

static int __init contexts_init(void)
{
	size_t index;

	set_cpus_allowed_ptr(current, cpumask_of(0));
	for (index = 0; index < ARRAY_SIZE(scenarios); index++) {
		if (!strcmp(scenario, scenarios[index].name)) {
			scenarios[index].run();
			return 0;
		}
	}
	return -EINVAL;
}
module_init(contexts_init);

static void __exit contexts_exit(void)
{
}
module_exit(contexts_exit);

MODULE_DESCRIPTION("ksync: a user in unusual contexts, for the tests");
MODULE_LICENSE("Dual MIT/GPL");
