/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_GENERATED_AUTOCONF_H
#define KSYNC_ARCH_GENERATED_AUTOCONF_H

/* The options that may be changed come on the command line. These make the architecture. */

#define CONFIG_64BIT 1
#define CONFIG_PHYS_ADDR_T_64BIT 1
#define CONFIG_PAGE_SHIFT 12
#define CONFIG_FLATMEM 1
#define CONFIG_PGTABLE_LEVELS 3
#define CONFIG_THREAD_INFO_IN_TASK 1
#define CONFIG_SMP 1
#define CONFIG_PREEMPT_COUNT 1
#define CONFIG_TREE_RCU 1
#define CONFIG_TREE_SRCU 1
#define CONFIG_QUEUED_SPINLOCKS 1
#define CONFIG_QUEUED_RWLOCKS 1
#define CONFIG_SLUB 1
#define CONFIG_BASE_SMALL 0
#define CONFIG_BUG 1
#define CONFIG_UACCESS_MEMCPY 1
#define CONFIG_PRINTK 1

/* On real CPUs and in the simulator, the harness says how many there are. */
#if !defined(KSYNC_FOR_CHECKER) && CONFIG_NR_CPUS < 256
#undef CONFIG_NR_CPUS
#define CONFIG_NR_CPUS 256
#endif

#endif
