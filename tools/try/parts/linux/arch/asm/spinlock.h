/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_ASM_SPINLOCK_H
#define KSYNC_ARCH_ASM_SPINLOCK_H

#include <asm/qspinlock.h>

#include <asm/qrwlock.h>

#endif
