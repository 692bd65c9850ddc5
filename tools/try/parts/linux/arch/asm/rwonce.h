/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_ASM_RWONCE_H
#define KSYNC_ARCH_ASM_RWONCE_H

#include <asm-generic/rwonce.h>
#include <tools/try/parts/linux/machine.h>

#undef __READ_ONCE
#undef __WRITE_ONCE
#define __READ_ONCE(variable) KSYNC_ONCE(variable)
#define __WRITE_ONCE(variable, value) KSYNC_SET_ONCE(variable, value)

#endif
