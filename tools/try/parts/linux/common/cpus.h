/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_CPUS_H
#define KSYNC_LINUX_CPUS_H

/* CPUs, contexts and per-CPU variables. Each thread has a CPU to itself. */

#include "../barriers.h"

#define smp_processor_id() ((int)ksync_linux_cpu())
#define raw_smp_processor_id() smp_processor_id()
#define get_cpu() smp_processor_id()
#define put_cpu() barrier()
#define nr_cpu_ids ksync_linux_cpu_count()
#define num_possible_cpus() nr_cpu_ids
#define num_online_cpus() nr_cpu_ids
#define for_each_possible_cpu(cpu) for ((cpu) = 0; (unsigned int)(cpu) < nr_cpu_ids; (cpu)++)
#define for_each_online_cpu(cpu) for_each_possible_cpu(cpu)

#define in_interrupt() ksync_linux_in_interrupt()
#define in_hardirq() in_interrupt()
#define in_task() (!in_interrupt())
#define in_nmi() false

#define preempt_disable() barrier()
#define preempt_enable() barrier()
#define local_bh_disable() barrier()
#define local_bh_enable() barrier()
#define local_irq_disable() barrier()
#define local_irq_enable() barrier()
#define local_irq_save(flags) ((void)((flags) = 0))
#define local_irq_restore(flags) ((void)(flags))

/* The variable itself is only the pattern for each CPU's copy. */
#define DEFINE_PER_CPU(type, name) __attribute__((section("ksync_per_cpu"))) __typeof__(type) name
#define DEFINE_PER_CPU_ALIGNED(type, name) DEFINE_PER_CPU(type, name) ____cacheline_aligned
#define DEFINE_PER_CPU_SHARED_ALIGNED(type, name) DEFINE_PER_CPU_ALIGNED(type, name)
#define DECLARE_PER_CPU(type, name) extern __typeof__(type) name

/* The empty statement keeps the compiler from knowing that the result points outside the variable.
 */
#define per_cpu_ptr(pointer, cpu) \
	({ \
		__typeof__(*(pointer)) *ksync_pattern = (pointer); \
		__asm__("" : "+r"(ksync_pattern)); \
		(__typeof__(ksync_pattern))((char *)ksync_pattern + \
					    ksync_linux_per_cpu_offset(cpu)); \
	})
#define per_cpu(variable, cpu) (*per_cpu_ptr(&(variable), cpu))
#define this_cpu_ptr(pointer) per_cpu_ptr(pointer, ksync_linux_cpu())
#define raw_cpu_ptr(pointer) this_cpu_ptr(pointer)
#define get_cpu_ptr(pointer) this_cpu_ptr(pointer)
#define put_cpu_ptr(pointer) barrier()
#define get_cpu_var(variable) (*this_cpu_ptr(&(variable)))
#define put_cpu_var(variable) barrier()

/* Each is a single access to other CPUs, which may read the variable with READ_ONCE(). */
#define this_cpu_read(variable) READ_ONCE(get_cpu_var(variable))
#define this_cpu_write(variable, value) WRITE_ONCE(get_cpu_var(variable), value)
#define this_cpu_add_return(variable, amount) \
	({ \
		__auto_type ksync_sum = this_cpu_read(variable); \
		this_cpu_write(variable, ksync_sum += (amount)); \
		ksync_sum; \
	})
#define this_cpu_inc_return(variable) this_cpu_add_return(variable, 1)
#define this_cpu_dec_return(variable) this_cpu_add_return(variable, -1)
#define this_cpu_add(variable, amount) ((void)this_cpu_add_return(variable, amount))
#define this_cpu_sub(variable, amount) this_cpu_add(variable, -(amount))
#define this_cpu_inc(variable) this_cpu_add(variable, 1)
#define this_cpu_dec(variable) this_cpu_add(variable, -1)
#define __this_cpu_read this_cpu_read
#define __this_cpu_write this_cpu_write
#define __this_cpu_add this_cpu_add
#define __this_cpu_sub this_cpu_sub
#define __this_cpu_inc this_cpu_inc
#define __this_cpu_dec this_cpu_dec
#define __this_cpu_inc_return this_cpu_inc_return
#define __this_cpu_dec_return this_cpu_dec_return

#endif
