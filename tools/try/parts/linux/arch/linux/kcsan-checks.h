/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_LINUX_KCSAN_CHECKS_H
#define KSYNC_ARCH_LINUX_KCSAN_CHECKS_H

#include_next <linux/kcsan-checks.h>

#include <tools/try/parts/linux/machine.h>

/*
 * What KCSAN is told to ignore may race. A reader of a seqlock may begin twice before it ends once,
 * so each kind of region that does not nest has a bit of the allowance to itself.
 */
static inline void ksync_set_race_allowance(int bit, bool is_set)
{
	(void)ksync_linux_add_race_allowance((is_set ? bit : 0) -
					     (ksync_linux_add_race_allowance(0) & bit));
}

#define kcsan_atomic_next(count) ksync_set_race_allowance(1 << 16, (count) > 1)
#define kcsan_flat_atomic_begin() ksync_set_race_allowance(1 << 17, true)
#define kcsan_flat_atomic_end() ksync_set_race_allowance(1 << 17, false)
#define kcsan_disable_current() ((void)ksync_linux_add_race_allowance(1))
#define kcsan_enable_current() ((void)ksync_linux_add_race_allowance(-1))
#define __kcsan_disable_current() kcsan_disable_current()
#define __kcsan_enable_current() kcsan_enable_current()
#define kcsan_nestable_atomic_begin() kcsan_disable_current()
#define kcsan_nestable_atomic_end() kcsan_enable_current()

#endif
