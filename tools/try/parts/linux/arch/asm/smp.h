/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_ASM_SMP_H
#define KSYNC_ARCH_ASM_SMP_H

#include <tools/try/parts/linux/context.h>

#endif
