/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_ASM_BUG_H
#define KSYNC_ARCH_ASM_BUG_H

#include <asm-generic/bug.h>

#undef BUG
#undef BUG_ON
#undef WARN
#undef WARN_ON
#undef WARN_ONCE
#undef WARN_ON_ONCE
#include <tools/try/parts/linux/checks.h>

#endif
