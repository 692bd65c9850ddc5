/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_ASM_IRQFLAGS_H
#define KSYNC_ARCH_ASM_IRQFLAGS_H

#include <tools/try/parts/linux/context.h>

#endif
