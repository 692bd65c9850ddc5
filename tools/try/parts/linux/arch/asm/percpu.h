/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_ASM_PERCPU_H
#define KSYNC_ARCH_ASM_PERCPU_H

#include <asm-generic/percpu.h>

/* It redefines the operations that all others of the tree's lead to. */
#include <tools/try/parts/linux/per_cpu.h>

#undef __PCPU_ATTRS
#define __PCPU_ATTRS(section) KSYNC_PER_CPU_SECTION

#endif
