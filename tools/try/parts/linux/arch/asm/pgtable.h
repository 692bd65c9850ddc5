/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_ASM_PGTABLE_H
#define KSYNC_ARCH_ASM_PGTABLE_H

#include <asm-generic/pgtable-nopud.h>

#define PAGE_KERNEL __pgprot(0)
#define VMALLOC_START 0UL
#define VMALLOC_END (~0UL)

#endif
