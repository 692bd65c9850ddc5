/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_BARRIERS_H
#define KSYNC_LINUX_BARRIERS_H

/* Linux's barriers. Each is the machine's own, and none is built from another. */

#include "machine.h"

#define mb() KSYNC_FENCE(MB)
#define rmb() KSYNC_FENCE(RMB)
#define wmb() KSYNC_FENCE(WMB)
#define smp_mb() KSYNC_FENCE(MB)
#define smp_rmb() KSYNC_FENCE(RMB)
#define smp_wmb() KSYNC_FENCE(WMB)
#define smp_acquire__after_ctrl_dep() KSYNC_FENCE(ACQUIRE_AFTER_CTRL_DEP)
#define smp_mb__before_atomic() KSYNC_FENCE(BEFORE_ATOMIC)
#define smp_mb__after_atomic() KSYNC_FENCE(AFTER_ATOMIC)

#define smp_load_acquire(pointer) KSYNC_LOAD(pointer, __ATOMIC_ACQUIRE)
#define smp_store_release(pointer, value) KSYNC_STORE(pointer, value, __ATOMIC_RELEASE)
#define smp_store_mb(variable, value) (KSYNC_SET_ONCE(variable, value), smp_mb())

#define KSYNC_LOAD_UNTIL(pointer, condition, order) \
	({ \
		__auto_type ksync_polled = (pointer); \
		KSYNC_VALUE_OF(ksync_polled) VAL; \
		while (VAL = KSYNC_LOAD(ksync_polled, order), !(condition)) \
			cpu_relax(); \
		VAL; \
	})
#define smp_cond_load_relaxed(pointer, condition) \
	KSYNC_LOAD_UNTIL(pointer, condition, __ATOMIC_RELAXED)
#define smp_cond_load_acquire(pointer, condition) \
	KSYNC_LOAD_UNTIL(pointer, condition, __ATOMIC_ACQUIRE)

#endif
