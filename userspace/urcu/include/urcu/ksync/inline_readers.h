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

/* Both memb and bp are rcu_memb. */
#define KSYNC_URCU_DEFINE_MEMB_READERS(prefix) \
	static __inline__ void prefix##_read_lock(void) \
	{ \
		ksync_c_read_lock(); \
	} \
\
	static __inline__ void prefix##_read_unlock(void) \
	{ \
		ksync_c_read_unlock(); \
	} \
\
	static __inline__ int prefix##_read_ongoing(void) \
	{ \
		return ksync_c_read_depth(); \
	}

#endif
