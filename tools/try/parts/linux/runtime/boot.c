// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What runs before main(), or before the first lock is made. */
#include "runtime.h"

#ifdef KSYNC_LINUX_TREE
unsigned int nr_cpu_ids;
atomic_t __num_online_cpus;
unsigned int __num_possible_cpus;
struct cpumask __cpu_possible_mask, __cpu_online_mask;
int oops_in_progress;
int debug_locks = 1;
int rcu_scheduler_active = 2;

static void ksync_count_cpus(void)
{
	const unsigned int count = min_t(unsigned int, ksync_linux_cpu_count(), NR_CPUS);

	nr_cpu_ids = __num_possible_cpus = __num_online_cpus.counter = count;
	for (unsigned int first = 0; first < count; first += BITS_PER_LONG)
		__cpu_possible_mask.bits[first / BITS_PER_LONG] =
			__cpu_online_mask.bits[first / BITS_PER_LONG] =
				count - first < BITS_PER_LONG ? BIT(count - first) - 1 : ~0UL;
}
#else
#define ksync_count_cpus() ((void)0)
#endif

/* The linker defines the two ends, given one entry. */
extern int (*const __start_ksync_initcalls[])(void), (*const __stop_ksync_initcalls[])(void);
static int (*ksync_no_initcall)(void)
	__attribute__((__used__, __section__("ksync_initcalls"))) = NULL;

#ifdef KSYNC_FOR_CHECKER
__attribute__((__constructor__))
#endif
void ksync_boot(void)
{
	static bool has_booted;

	if (has_booted)
		return;
	has_booted = true;
	ksync_linux_copy_per_cpu_variables();
	ksync_count_cpus();
	for (int (*const *call)(void) = __start_ksync_initcalls; call != __stop_ksync_initcalls;
	     call++) {
		if (*call && (*call)() < 0)
			ksync_linux_fail("an initcall returns an error");
	}
}
