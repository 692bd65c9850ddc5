/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_DETAIL_KERNEL_H
#define KSYNC_DETAIL_KERNEL_H

/* What C++, which sees no kernel header, needs of the kernel besides <ksync/detail/native/os.h>. */

#include <ksync/detail/c_lock.h>
#include <ksync/detail/native/os.h>

KSYNC_C_BEGIN

void ksync_kernel_preempt_disable(void);
void ksync_kernel_preempt_enable(void);
/* Always false without CONFIG_PREEMPT_COUNT. */
bool ksync_kernel_preemption_is_disabled(void);
/* Also always false without CONFIG_PREEMPT_COUNT. */
bool ksync_kernel_may_sleep(void);
bool ksync_kernel_must_not_sleep(void);

/* These two pairs turn preemption off as well. */
void ksync_kernel_bh_disable(void);
void ksync_kernel_bh_enable(void);
unsigned long ksync_kernel_irq_save(void);
void ksync_kernel_irq_restore(unsigned long flags);

void ksync_kernel_allow_rescheduling(void);
void ksync_kernel_park_for_lock(const uint32_t *word, uint32_t expected, uint64_t timeout_ns);

enum ksync_kernel_sleep {
	KSYNC_KERNEL_INTERRUPTIBLE = 1,
	KSYNC_KERNEL_KILLABLE,
	KSYNC_KERNEL_FREEZABLE,
};

/* Whether the caller has a signal pending that ends such a sleep. */
bool ksync_kernel_signal_ends(enum ksync_kernel_sleep sleep);
/* Like ksync_os_park(), but it also returns on such a signal. */
void ksync_kernel_park_in(const uint32_t *word, uint32_t expected, uint64_t timeout_ns,
			  enum ksync_kernel_sleep sleep);

/* Linux's functions of these names. */
void *ksync_kernel_this_cpu_ptr(void *variable);
void *ksync_kernel_per_cpu_ptr(void *variable, uint32_t cpu);
bool ksync_kernel_cpus_read_trylock(void);
void ksync_kernel_cpus_read_unlock(void);
void ksync_kernel_synchronize_rcu(void);

/* Each advances *@cpu to the first such CPU from there on, or says that none is left. */
bool ksync_kernel_find_possible_cpu(uint32_t *cpu);
/* Online, and neither idle nor in userspace under nohz_full. Ask after a full fence. */
bool ksync_kernel_find_cpu_in_kernel(uint32_t *cpu);

/*
 * Switches tasks on @cpu, which is a full fence there. Hotplug must be held off. After each
 * @timeout_ns of waiting, it calls @overdue with the CPU and the count of timeouts so far.
 */
void ksync_kernel_visit_cpu(uint32_t cpu, uint64_t timeout_ns, void (*overdue)(uint32_t, uint32_t));

/* The address of the caller's task_struct, and the pid at such an address, or 0. It may be freed.
 */
uintptr_t ksync_kernel_current_task(void);
uint32_t ksync_kernel_pid_of_task(uintptr_t task);
uint32_t ksync_kernel_cpu_number_limit(void);

/* Never sleeps. The memory is aligned as any object of that size can be. */
void *ksync_kernel_allocate_at_once(size_t size);

/* ksync_rcu_read_lock() and ksync_rcu_read_unlock(), but in ksync_core.ko. */
void ksync_kernel_rcu_read_lock(void);
void ksync_kernel_rcu_read_unlock(void);

bool ksync_kernel_in_interrupt(void);

/* Starts as zeros. These functions exist only with CONFIG_RT_MUTEXES. */
struct ksync_kernel_rt_mutex {
	uint64_t room[KSYNC_PI_MUTEX_WORDS];
};

void ksync_kernel_rt_mutex_lock(struct ksync_kernel_rt_mutex *lock);
int ksync_kernel_rt_mutex_lock_interruptible(struct ksync_kernel_rt_mutex *lock);
int ksync_kernel_rt_mutex_lock_killable(struct ksync_kernel_rt_mutex *lock);
bool ksync_kernel_rt_mutex_trylock(struct ksync_kernel_rt_mutex *lock);
void ksync_kernel_rt_mutex_unlock(struct ksync_kernel_rt_mutex *lock);
bool ksync_kernel_rt_mutex_is_locked(const struct ksync_kernel_rt_mutex *lock);

KSYNC_C_END

#endif
