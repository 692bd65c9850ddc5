/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_ASM_SPINLOCK_TYPES_H
#define KSYNC_ARCH_ASM_SPINLOCK_TYPES_H

#include <asm/byteorder.h>

#include <asm-generic/qspinlock_types.h>

#include <asm-generic/qrwlock_types.h>

#endif
