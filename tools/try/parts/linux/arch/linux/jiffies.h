/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_LINUX_JIFFIES_H
#define KSYNC_ARCH_LINUX_JIFFIES_H

#include_next <linux/jiffies.h>

#include <tools/try/parts/linux/services.h>

/* READ_ONCE() needs an object. */
#define jiffies (*(unsigned long[]){ ksync_jiffies() })
#define get_jiffies_64() ((u64)jiffies)

#endif
