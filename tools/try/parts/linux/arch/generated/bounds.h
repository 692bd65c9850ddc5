/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_GENERATED_BOUNDS_H
#define KSYNC_ARCH_GENERATED_BOUNDS_H

#define NR_PAGEFLAGS 24
#define MAX_NR_ZONES 2
#define NR_CPUS_BITS (32 - __builtin_clz(CONFIG_NR_CPUS - 1))
#define LRU_GEN_WIDTH 0
#define __LRU_REFS_WIDTH 0

/* The headers ask only whether it fits in a word, or in half of one. */
#if defined(CONFIG_PREEMPT_RT) || defined(CONFIG_DEBUG_SPINLOCK)
#define SPINLOCK_SIZE 32
#else
#define SPINLOCK_SIZE 4
#endif

#endif
