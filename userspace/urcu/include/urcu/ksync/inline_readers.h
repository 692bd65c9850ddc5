/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_URCU_INLINE_READERS_H
#define KSYNC_URCU_INLINE_READERS_H

/* What the headers in urcu/static/ share. They replace liburcu's, which _LGPL_SOURCE selects. */

#include <ksync/detail/c_reader.h>

/* A program may count on getting these with the inline readers. */
#include <limits.h>
#include <unistd.h>
#include <urcu/debug.h>
#include <urcu/futex.h>
#include <urcu/list.h>
#include <urcu/system.h>
#include <urcu/tls-compat.h>
#include <urcu/uatomic.h>

/*
 * Here the compiler finds the thread's state, as it does for liburcu's readers. That is faster than
 * KSYNC_C_LOAD_THREAD_LOCAL(), and like liburcu makes no promise to fibers that change threads.
 */
extern __thread struct ksync_memb_slot *ksync_urcu_slot __asm__("ksync_memb_slots_link")
	__attribute__((__tls_model__("initial-exec")));

/* Both memb and bp are rcu_memb. */
#define KSYNC_URCU_DEFINE_MEMB_READERS(prefix) \
	static __inline__ void prefix##_read_lock(void) \
	{ \
		ksync_c_enter(ksync_urcu_slot); \
	} \
\
	static __inline__ void prefix##_read_unlock(void) \
	{ \
		ksync_c_leave(ksync_urcu_slot); \
	} \
\
	static __inline__ int prefix##_read_ongoing(void) \
	{ \
		return ksync_c_read_depth(); \
	}

#endif
