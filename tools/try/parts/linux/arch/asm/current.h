/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_ASM_CURRENT_H
#define KSYNC_ARCH_ASM_CURRENT_H

#include <tools/try/parts/linux/services.h>

#define current ksync_current()

#endif
