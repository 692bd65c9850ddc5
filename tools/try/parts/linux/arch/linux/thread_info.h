/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_LINUX_THREAD_INFO_H
#define KSYNC_ARCH_LINUX_THREAD_INFO_H

#include_next <linux/thread_info.h>

#define tif_need_resched() ksync_need_resched()

#endif
