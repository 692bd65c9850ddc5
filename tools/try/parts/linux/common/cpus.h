/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_CPUS_H
#define KSYNC_LINUX_CPUS_H

/* CPUs, contexts and per-CPU variables. Each thread has a CPU to itself. */

#include "../per_cpu.h"
#include "atomics.h"

#define smp_processor_id() raw_smp_processor_id()
#define get_cpu() (preempt_disable(), smp_processor_id())
#define put_cpu() preempt_enable()
#define nr_cpu_ids ksync_linux_cpu_count()
#define num_possible_cpus() nr_cpu_ids
#define num_online_cpus() nr_cpu_ids
#define for_each_possible_cpu(cpu) for ((cpu) = 0; (unsigned int)(cpu) < nr_cpu_ids; (cpu)++)
#define for_each_online_cpu(cpu) for_each_possible_cpu(cpu)

#define SOFTIRQ_OFFSET (1 << 8)
#define SOFTIRQ_DISABLE_OFFSET (2 * SOFTIRQ_OFFSET)
#define HARDIRQ_OFFSET KSYNC_LINUX_HARDIRQ
#define in_interrupt() (ksync_linux_add_preempt_count(0) >= SOFTIRQ_OFFSET)
#define in_hardirq() (ksync_linux_add_preempt_count(0) >= HARDIRQ_OFFSET)
#define in_task() (!(ksync_linux_add_preempt_count(0) & (SOFTIRQ_OFFSET | -HARDIRQ_OFFSET)))
#define in_nmi() false

#define preempt_disable() __preempt_count_add(1)
#define preempt_enable() __preempt_count_sub(1)
#define local_bh_disable() __preempt_count_add(SOFTIRQ_DISABLE_OFFSET)
#define local_bh_enable() __preempt_count_sub(SOFTIRQ_DISABLE_OFFSET)
#define local_irq_disable() arch_local_irq_disable()
#define local_irq_enable() arch_local_irq_enable()
#define local_irq_save(flags) ((void)((flags) = arch_local_irq_save()))
#define local_irq_restore(flags) arch_local_irq_restore(flags)

#define DEFINE_PER_CPU(type, name) KSYNC_PER_CPU_SECTION __typeof__(type) name
#define DEFINE_PER_CPU_ALIGNED(type, name) DEFINE_PER_CPU(type, name) ____cacheline_aligned
#define DEFINE_PER_CPU_SHARED_ALIGNED(type, name) DEFINE_PER_CPU_ALIGNED(type, name)
#define DECLARE_PER_CPU(type, name) extern __typeof__(type) name

#define per_cpu(variable, cpu) (*per_cpu_ptr(&(variable), cpu))
#define get_cpu_ptr(pointer) (preempt_disable(), this_cpu_ptr(pointer))
#define put_cpu_ptr(pointer) preempt_enable()
#define get_cpu_var(variable) (*get_cpu_ptr(&(variable)))
#define put_cpu_var(variable) preempt_enable()

#define this_cpu_inc_return(variable) this_cpu_add_return(variable, 1)
#define this_cpu_dec_return(variable) this_cpu_add_return(variable, -1)
#define this_cpu_sub(variable, amount) this_cpu_add(variable, -(__typeof__(variable))(amount))
#define this_cpu_inc(variable) this_cpu_add(variable, 1)
#define this_cpu_dec(variable) this_cpu_add(variable, -1)

/* An interrupt may come between the load and the store of these. */
#define __this_cpu_read raw_cpu_read
#define __this_cpu_write raw_cpu_write
#define __this_cpu_add raw_cpu_add
#define __this_cpu_sub(variable, amount) raw_cpu_add(variable, -(__typeof__(variable))(amount))
#define __this_cpu_inc(variable) raw_cpu_add(variable, 1)
#define __this_cpu_dec(variable) raw_cpu_add(variable, -1)
#define __this_cpu_inc_return(variable) raw_cpu_add_return(variable, 1)
#define __this_cpu_dec_return(variable) raw_cpu_add_return(variable, -1)

#endif
