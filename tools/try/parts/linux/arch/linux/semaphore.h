/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_LINUX_SEMAPHORE_H
#define KSYNC_ARCH_LINUX_SEMAPHORE_H

#include <linux/jiffies.h>

/* It has a parameter of that name. */
#pragma push_macro("jiffies")
#undef jiffies
#include_next <linux/semaphore.h>
#pragma pop_macro("jiffies")

#endif
