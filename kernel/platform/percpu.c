// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Finds the copies of a per-CPU variable that C++ has defined. */

#include <linux/cpumask.h>
#include <linux/export.h>
#include <linux/percpu.h>

#include <ksync/detail/kernel.h>

void *ksync_kernel_this_cpu_ptr(void *variable)
{
	return raw_cpu_ptr((char __percpu *)(unsigned long)variable);
}
EXPORT_SYMBOL_GPL(ksync_kernel_this_cpu_ptr);

void *ksync_kernel_per_cpu_ptr(void *variable, uint32_t cpu)
{
	return per_cpu_ptr((char __percpu *)(unsigned long)variable, cpu);
}
EXPORT_SYMBOL_GPL(ksync_kernel_per_cpu_ptr);

bool ksync_kernel_find_possible_cpu(uint32_t *cpu)
{
	*cpu = cpumask_next((int)*cpu - 1, cpu_possible_mask);
	return *cpu < nr_cpu_ids;
}
EXPORT_SYMBOL_GPL(ksync_kernel_find_possible_cpu);
