/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_GENERATED_BOUNDS_H
#define KSYNC_ARCH_GENERATED_BOUNDS_H

#define NR_PAGEFLAGS 24
#define MAX_NR_ZONES 2
#define NR_CPUS_BITS (32 - __builtin_clz(CONFIG_NR_CPUS - 1))
#define SPINLOCK_SIZE 4
#define LRU_GEN_WIDTH 0
#define __LRU_REFS_WIDTH 0

#endif
