/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_DETAIL_MEMB_READ_SIDE_H
#define KSYNC_DETAIL_MEMB_READ_SIDE_H

/*
 * The read side of a program's rcu_memb, whose design is in <ksync/rcu/detail/thread_detector.hpp>.
 * C and C++ both inline these lines. They are macros because each language brings its own atomics,
 * and those of C++ are the platform's, which the model checker and the simulator replace.
 *
 * @ops is the prefix of ops_LOAD(word, order), ops_STORE(word, value, order) and ops_LIGHT_FENCE().
 */

#include <ksync/detail/c_types.h>

KSYNC_C_BEGIN

/* How a reader's slot begins. It is never freed. */
struct ksync_memb_slot {
	/* How many read-side critical sections the thread is in. */
	uint64_t depth;
	/* The epoch in which it may enter without a fence. No other thread reads this. */
	uint64_t lease;
};

KSYNC_C_END

/* A signal handler leaves @depth as it found it. KSYNC_MEMB_HAS_LEASE() must follow. */
#define KSYNC_MEMB_ENTER(ops, depth) \
	do { \
		const uint64_t ksync_depth = ops##_LOAD(depth, relaxed); \
\
		/* With a constant, a section does not depend on the store that ended the last. */ \
		if (__builtin_expect(ksync_depth == 0, 1)) \
			ops##_STORE(depth, 1, relaxed); \
		else \
			ops##_STORE(depth, ksync_depth + 1, relaxed); \
		/* Pairs with the heavy fence: the writer sees our depth, or we see its epoch. */ \
		ops##_LIGHT_FENCE(); \
	} while (0)

/* If not, the caller must fence. So must a nested entry, which may have interrupted the outer one.
 */
#define KSYNC_MEMB_HAS_LEASE(ops, lease, epoch) \
	__builtin_expect(ops##_LOAD(epoch, relaxed) == (lease), 1)

/* Release pairs with the writer's load: our reads end before reclamation. */
#define KSYNC_MEMB_LEAVE(ops, depth) ops##_STORE(depth, ops##_LOAD(depth, relaxed) - 1, release)

#endif
