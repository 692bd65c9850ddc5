// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Memory, the log, and who and where the caller is. */

#include <linux/export.h>
#include <linux/log2.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/threads.h>
#include <linux/topology.h>

#include <ksync/detail/kernel.h>

void *ksync_os_allocate(size_t size, size_t alignment)
{
	/* Slabs promise more than the minimum alignment only for powers of two. */
	if (alignment > ARCH_KMALLOC_MINALIGN && size < PAGE_SIZE)
		size = roundup_pow_of_two(size);
	else if (alignment > ARCH_KMALLOC_MINALIGN)
		size = max_t(size_t, size, 2 * PAGE_SIZE);
	return kvmalloc(size, GFP_KERNEL | __GFP_NOWARN);
}
EXPORT_SYMBOL_GPL(ksync_os_allocate);

void ksync_os_free(void *memory)
{
	kvfree(memory);
}
EXPORT_SYMBOL_GPL(ksync_os_free);

void ksync_os_log(const char *line)
{
	pr_warn("ksync: %s\n", line);
}
EXPORT_SYMBOL_GPL(ksync_os_log);

void ksync_os_misuse(const char *what)
{
	WARN(1, "ksync: misuse: %s\n", what);
}
EXPORT_SYMBOL_GPL(ksync_os_misuse);

uint32_t ksync_os_thread_id(void)
{
	/* All idle tasks have the same pid. */
	return current->pid ?: PID_MAX_LIMIT + raw_smp_processor_id();
}
EXPORT_SYMBOL_GPL(ksync_os_thread_id);

uint32_t ksync_os_current_cpu(void)
{
	return raw_smp_processor_id();
}
EXPORT_SYMBOL_GPL(ksync_os_current_cpu);

uint32_t ksync_os_current_node(void)
{
	return cpu_to_node(raw_smp_processor_id());
}
EXPORT_SYMBOL_GPL(ksync_os_current_node);

uint32_t ksync_os_usable_cpus(void)
{
	return num_online_cpus();
}
EXPORT_SYMBOL_GPL(ksync_os_usable_cpus);
