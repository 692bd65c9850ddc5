/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_LINUX_INIT_H
#define KSYNC_ARCH_LINUX_INIT_H

#include_next <linux/init.h>

#include <tools/try/parts/linux/services.h>

#undef __define_initcall
#define __define_initcall(function, level) KSYNC_INITCALL(function);

#endif
