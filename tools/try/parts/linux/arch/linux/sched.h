/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_LINUX_SCHED_H
#define KSYNC_ARCH_LINUX_SCHED_H

#include_next <linux/sched.h>

/* Of CONFIG_DEBUG_ATOMIC_SLEEP, only might_sleep() is wanted. */
#undef debug_normal_state_change
#define debug_normal_state_change(state) ((void)0)

/* No task ever moves. */
#define migrate_disable() barrier()
#define migrate_enable() barrier()

#endif
