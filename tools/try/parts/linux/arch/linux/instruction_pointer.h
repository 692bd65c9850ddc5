/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_LINUX_INSTRUCTION_POINTER_H
#define KSYNC_ARCH_LINUX_INSTRUCTION_POINTER_H

#include_next <linux/instruction_pointer.h>

/* Only debugging code reads them. The address of a label would hide a function's loops. */
#undef _THIS_IP_
#define _THIS_IP_ 0UL

#endif
