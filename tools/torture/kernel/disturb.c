// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Each CPU has a hardirq timer and a softirq timer that enter the torture, and a third timer that
 * wakes a real-time thread, which takes the CPU from whoever was running.
 */

#include <linux/cpu.h>
#include <linux/delay.h>
#include <linux/irq_work.h>
#include <linux/moduleparam.h>
#include <linux/prandom.h>
#include <linux/sched.h>
#include <linux/smpboot.h>

#include <kernel/platform/compat.h>
#include <ksync/detail/kernel.h>
#include <tools/torture/disturb.h>

enum level {
	TASK,
	SOFTIRQ,
	HARDIRQ,
	LEVELS
};

struct ticker {
	struct hrtimer timer;
	struct rnd_state random;
	enum level level; /* TASK for the one that preempts */
};

struct disturber {
	struct ticker tickers[LEVELS];
	pid_t victim;
	bool due;
};

static DEFINE_PER_CPU(struct disturber, disturber);
static DEFINE_PER_CPU(struct task_struct *, evictor);
static struct ksync_disturbance settings;
static int offline_cpu = -1;

static bool cpus_take_turns;
module_param(cpus_take_turns, bool, 0444);
MODULE_PARM_DESC(cpus_take_turns,
		 "1 if a pause instruction changes CPU; for ksync --deterministic");

static u64 mean_interval(enum level level)
{
	/* Two timers share the interrupts. */
	return level == TASK ? settings.preempt_interval_ns : 2 * settings.irq_interval_ns;
}

static u64 next_interval(struct ticker *ticker)
{
	u64 mean = mean_interval(ticker->level);

	return mean / 2 + (mean * (u16)prandom_u32_state(&ticker->random) >> 16);
}

static enum hrtimer_restart tick(struct hrtimer *timer)
{
	struct ticker *ticker = container_of(timer, struct ticker, timer);

	if (ticker->level == TASK) {
		this_cpu_write(disturber.victim, current->pid);
		this_cpu_write(disturber.due, true);
		wake_up_process(this_cpu_read(evictor));
	} else {
		ksync_torture_interrupt(ticker->level);
	}
	/* Counted from now, so that a slow handler cannot take the whole CPU. */
	hrtimer_set_expires(timer, ktime_add_ns(ktime_get(), next_interval(ticker)));
	return HRTIMER_RESTART;
}

static int eviction_is_due(unsigned int cpu)
{
	return this_cpu_read(disturber.due);
}

static void evict(unsigned int cpu)
{
	this_cpu_write(disturber.due, false);
	ksync_torture_preempted(this_cpu_read(disturber.victim));
	udelay(min_t(u64, div_u64(settings.preempt_interval_ns, 16 * NSEC_PER_USEC), 500));
}

static void start_timers(unsigned int cpu)
{
	enum level level;

	for (level = TASK; level < LEVELS; level++) {
		struct ticker *ticker = &per_cpu(disturber, cpu).tickers[level];
		enum hrtimer_mode mode = level == SOFTIRQ ? HRTIMER_MODE_REL_PINNED_SOFT
							  : HRTIMER_MODE_REL_PINNED_HARD;

		ticker->level = level;
		prandom_seed_state(&ticker->random, settings.seed + cpu * LEVELS + level);
		hrtimer_setup(&ticker->timer, tick, CLOCK_MONOTONIC, mode);
		if (mean_interval(level))
			hrtimer_start(&ticker->timer, next_interval(ticker), mode);
	}
}

static void stop_timers(unsigned int cpu)
{
	enum level level;

	for (level = TASK; level < LEVELS; level++)
		hrtimer_cancel(&per_cpu(disturber, cpu).tickers[level].timer);
}

static void set_up(unsigned int cpu)
{
	sched_set_fifo_low(current);
	start_timers(cpu);
}

static void clean_up(unsigned int cpu, bool online)
{
	stop_timers(cpu);
}

/* smpboot threads are parked and unparked on CPU hotplug. */
static struct smp_hotplug_thread evictors = {
	.store = &evictor,
	.thread_should_run = eviction_is_due,
	.thread_fn = evict,
	.setup = set_up,
	.cleanup = clean_up,
	.park = stop_timers,
	.unpark = start_timers,
	.thread_comm = "ksync_evict/%u",
};

bool ksync_disturb_start(const struct ksync_disturbance *how)
{
	settings = *how;
	return !smpboot_register_percpu_thread(&evictors);
}

void ksync_disturb_stop(void)
{
	if (offline_cpu >= 0)
		ksync_disturb_toggle_cpu(0);
	smpboot_unregister_percpu_thread(&evictors);
}

bool ksync_disturb_enter(void)
{
	/* The machine stays usable, however many workers there are. */
	set_user_nice(current, MAX_NICE);
	return true;
}

void ksync_disturb_leave(void)
{
}

void ksync_disturb_pause(bool quiet)
{
}

void ksync_disturb_resume(void)
{
}

unsigned long ksync_disturb_mask(uint32_t level)
{
	if (level == HARDIRQ)
		return ksync_kernel_irq_save();
	ksync_kernel_bh_disable();
	return 0;
}

void ksync_disturb_unmask(uint32_t level, unsigned long saved)
{
	if (level == HARDIRQ)
		ksync_kernel_irq_restore(saved);
	else
		ksync_kernel_bh_enable();
}

static void on_demand(struct irq_work *work)
{
	ksync_torture_interrupt(HARDIRQ);
}

static DEFINE_PER_CPU(struct irq_work, demanded);
static bool may_demand;

void ksync_disturb_allow_interrupts_on_demand(bool allowed)
{
	unsigned int cpu;

	if (allowed) {
		/* Here, since the loader relocates no pointer in a module's per-CPU data. */
		for_each_possible_cpu(cpu)
			per_cpu(demanded, cpu) = IRQ_WORK_INIT_HARD(on_demand);
		WRITE_ONCE(may_demand, true);
		return;
	}
	WRITE_ONCE(may_demand, false);
	/* Outlasts each caller that has seen the flag set, since those have interrupts off. */
	kick_all_cpus_sync();
	for_each_possible_cpu(cpu)
		irq_work_sync(per_cpu_ptr(&demanded, cpu));
}

void ksync_disturb_interrupt_now(void)
{
	if (irqs_disabled())
		return;
	local_irq_disable();
	if (READ_ONCE(may_demand))
		irq_work_queue(this_cpu_ptr(&demanded));
	local_irq_enable();
}

uint32_t ksync_disturb_context(void)
{
	/* PREEMPT_RT keeps the softirqs' count elsewhere. */
	return preempt_count() | softirq_count() | (irqs_disabled() ? BIT(30) : 0);
}

bool ksync_disturb_shuts_out(uint32_t level)
{
	if (IS_ENABLED(CONFIG_PREEMPT_COUNT) && !(preempt_count() & PREEMPT_MASK))
		return false;
	return level == TASK || (level == SOFTIRQ ? softirq_count() != 0 : irqs_disabled());
}

bool ksync_disturb_cpus_take_turns(void)
{
	return cpus_take_turns;
}

bool ksync_disturb_toggle_cpu(uint32_t random)
{
#ifdef CONFIG_HOTPLUG_CPU
	unsigned int cpu = cpumask_nth(random % num_online_cpus(), cpu_online_mask);

	if (offline_cpu >= 0) {
		if (add_cpu(offline_cpu) < 0)
			return false;
		offline_cpu = -1;
		return true;
	}
	if (num_online_cpus() > 1 && cpu < nr_cpu_ids && cpu_is_hotpluggable(cpu) &&
	    !remove_cpu(cpu)) {
		offline_cpu = cpu;
		return true;
	}
#endif
	return false;
}
