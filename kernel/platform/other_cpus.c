// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Reaching the other CPUs, but not those that are idle or in userspace under nohz_full. */

#include <linux/cpu.h>
#include <linux/export.h>
#include <linux/smp.h>
#include <linux/workqueue.h>

#include <ksync/detail/kernel.h>

#include "compat.h"
#include "core.h"

/*
 * The kernel's context tracking brackets idle and nohz_full userspace with fully ordered atomics,
 * for interrupts and NMIs too. So after a full fence, a CPU that is seen there has made its earlier
 * accesses visible, and its later ones will see ours.
 */
static bool runs_kernel_code(int cpu, void *unused)
{
	return ksync_rcu_is_watching_cpu(cpu);
}

static void fence_here(void *unused)
{
	smp_mb(); /* stands in for the light fences of the code that it interrupts */
}

void ksync_os_heavy_fence(void)
{
	smp_mb(); /* orders the caller's earlier accesses before each check and each fence_here() */
	on_each_cpu_cond(runs_kernel_code, fence_here, NULL, true);
	smp_mb(); /* and its later ones after */
}
EXPORT_SYMBOL_GPL(ksync_os_heavy_fence);

struct visit {
	struct work_struct work;
	uint32_t is_done;
};

/* It has a rescuer, since reclamation waits for it. */
static struct workqueue_struct *visit_queue;

int ksync_visits_init(void)
{
	visit_queue =
		alloc_workqueue("ksync_visit", KSYNC_WQ_PERCPU | WQ_HIGHPRI | WQ_MEM_RECLAIM, 0);
	return visit_queue ? 0 : -ENOMEM;
}

void ksync_visits_exit(void)
{
	destroy_workqueue(visit_queue);
}

static void on_visit(struct work_struct *work)
{
	struct visit *visit = container_of(work, struct visit, work);

	smp_mb(); /* separates what ran here before this visit from what runs after */
	WRITE_ONCE(visit->is_done, 1);
	ksync_os_wake(&visit->is_done, 1);
}

/* On an hrtimer: the timer wheel, which completions use, ends a wait of 21 s up to 2 s late. */
static bool is_done_within(struct visit *visit, u64 timeout_ns)
{
	u64 start = ksync_os_now_ns(), waited = 0;

	while (!READ_ONCE(visit->is_done) && waited < timeout_ns) {
		ksync_kernel_park_for_lock(&visit->is_done, 0, timeout_ns - waited);
		if (timeout_ns != U64_MAX)
			waited = max_t(s64, ksync_os_now_ns() - start, 0);
	}
	return READ_ONCE(visit->is_done);
}

void ksync_kernel_visit_cpu(uint32_t cpu, uint64_t timeout_ns, void (*overdue)(uint32_t, uint32_t))
{
	struct visit visit = { .is_done = 0 };
	uint32_t timeouts = 0;

	INIT_WORK_ONSTACK(&visit.work, on_visit);
	queue_work_on(cpu, visit_queue, &visit.work);
	while (!is_done_within(&visit, timeout_ns))
		overdue(cpu, ++timeouts);
	/* Also orders the visit before the caller's later accesses. */
	flush_work(&visit.work);
	destroy_work_on_stack(&visit.work);
}
EXPORT_SYMBOL_GPL(ksync_kernel_visit_cpu);

bool ksync_kernel_find_cpu_in_kernel(uint32_t *cpu)
{
	for (; *cpu < nr_cpu_ids; ++*cpu) {
		if (cpu_online(*cpu) && runs_kernel_code(*cpu, NULL))
			return true;
	}
	return false;
}
EXPORT_SYMBOL_GPL(ksync_kernel_find_cpu_in_kernel);

bool ksync_kernel_cpus_read_trylock(void)
{
	return cpus_read_trylock();
}
EXPORT_SYMBOL_GPL(ksync_kernel_cpus_read_trylock);

void ksync_kernel_cpus_read_unlock(void)
{
	cpus_read_unlock();
}
EXPORT_SYMBOL_GPL(ksync_kernel_cpus_read_unlock);

void ksync_kernel_synchronize_rcu(void)
{
	synchronize_rcu();
}
EXPORT_SYMBOL_GPL(ksync_kernel_synchronize_rcu);
