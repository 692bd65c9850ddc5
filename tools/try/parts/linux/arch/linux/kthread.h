/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_LINUX_KTHREAD_H
#define KSYNC_ARCH_LINUX_KTHREAD_H

#include_next <linux/kthread.h>

#undef kthread_run
#define kthread_run(function, argument, ...) ksync_start(function, argument)

#endif
