/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_COMPAT_H
#define KSYNC_COMPAT_H

/* Every difference between kernel versions, in the newer version's terms. */

#include <linux/hrtimer.h>
#include <linux/version.h>

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 1, 0)
#error "ksync needs Linux 6.1 or later"
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 13, 0)
/* A macro, since stable kernels may have gained the function. */
#define hrtimer_setup(timer, callback, clock, mode) \
	do { \
		hrtimer_init(timer, clock, mode); \
		(timer)->function = (callback); \
	} while (0)
#endif

#endif
