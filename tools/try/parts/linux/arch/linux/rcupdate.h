/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_LINUX_RCUPDATE_H
#define KSYNC_ARCH_LINUX_RCUPDATE_H

#include_next <linux/rcupdate.h>

#include <tools/try/parts/linux/services.h>

#undef smp_mb__after_unlock_lock
#undef rcu_preempt_depth
#undef kvfree_rcu_arg_2
#define smp_mb__after_unlock_lock() ksync_mb_after_unlock_lock()
#define rcu_preempt_depth() ksync_linux_add_rcu_nesting(0)
#define kvfree_rcu_arg_2(object, head) ksync_free_after_grace_period(object)
#undef kvfree_rcu_arg_1
#define kvfree_rcu_arg_1(object) ksync_free_after_grace_period(object)

void ksync_mb_after_unlock_lock(void);

#endif
