/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_ASM_BARRIER_H
#define KSYNC_ARCH_ASM_BARRIER_H

#include <tools/try/parts/linux/barriers.h>

#define __smp_load_acquire(pointer) smp_load_acquire(pointer)
#define __smp_store_release(pointer, value) smp_store_release(pointer, value)

#include <asm-generic/barrier.h>

#endif
