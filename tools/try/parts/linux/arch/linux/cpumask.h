/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_LINUX_CPUMASK_H
#define KSYNC_ARCH_LINUX_CPUMASK_H

#include_next <linux/cpumask.h>

#include <tools/try/parts/linux/services.h>

/* All CPUs are online, so the search is spared the mask. */
#undef for_each_possible_cpu
#undef for_each_online_cpu
#define for_each_possible_cpu(cpu) KSYNC_FOR_EACH_CPU(cpu)
#define for_each_online_cpu(cpu) KSYNC_FOR_EACH_CPU(cpu)

#endif
