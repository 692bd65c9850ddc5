/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_DETAIL_MEMB_READ_SIDE_H
#define KSYNC_DETAIL_MEMB_READ_SIDE_H

/*
 * The read side of a program's rcu_memb, whose design is in <ksync/rcu/detail/thread_detector.hpp>.
 * C and C++ both inline these lines. They are macros because each language brings its own atomics,
 * and those of C++ are the platform's, which the model checker and the simulator replace.
 *
 * @ops is the prefix of ops_LOAD(word), ops_STORE(word, value), ops_LIGHT_FENCE() and ops_EPOCH().
 * A read ends with a decrement of the word, and out of line too if that leaves its top bit set.
 */

#include <ksync/detail/c_types.h>

/* The bits of a reader's word below its lease count its read-side critical sections. */
#define KSYNC_MEMB_ONE_EPOCH 256U
/* The other half is for signal handlers that interrupt an entry which goes out of line. */
#define KSYNC_MEMB_MOST_LEASED (KSYNC_MEMB_ONE_EPOCH / 2)

/*
 * If @has_entered comes out false, the rest is done out of line. A signal handler that interrupts
 * the increment may renew the lease, but then the one that we have loaded is out of date.
 */
#define KSYNC_MEMB_ENTER(ops, word, has_entered) \
	do { \
		const uint64_t ksync_state = ops##_LOAD(word); \
\
		ops##_STORE(word, ksync_state + 1); \
		/* Pairs with the heavy fence: the writer sees our word, or we see its epoch. */ \
		ops##_LIGHT_FENCE(); \
		(has_entered) = ksync_state - ops##_EPOCH() < KSYNC_MEMB_MOST_LEASED; \
	} while (0)

#endif
