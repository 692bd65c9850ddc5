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

/* Where a reader publishes its state. Never freed. */
struct ksync_memb_slot {
	uint64_t state;
	uint32_t thread;
	/* How many sections have nested beyond KSYNC_MEMB_DEEPEST. Stale at any lesser depth. */
	uint64_t beyond;
};

KSYNC_C_END

/* A slot's low bits count nested read-side critical sections. The rest is an epoch. */
#define KSYNC_MEMB_DEEPEST 0xffff
#define KSYNC_MEMB_DEPTH(state) (KSYNC_MEMB_DEEPEST & (state))

/* Only its own thread touches @beyond, and a signal handler leaves it as it found it. */
#define KSYNC_MEMB_ENTER(ops, slot, beyond, epoch) \
	do { \
		uint64_t ksync_state = ops##_LOAD(slot, relaxed); \
		const uint16_t ksync_depth = KSYNC_MEMB_DEPTH(ksync_state); \
\
		if (__builtin_expect(ksync_depth == 0, 1)) { \
			/* Acquire pairs with wait_for_readers(): we see earlier updates. */ \
			ksync_state = ops##_LOAD(epoch, acquire); \
		} else if (__builtin_expect(ksync_depth >= KSYNC_MEMB_DEEPEST - 1, 0)) { \
			if (ksync_depth == KSYNC_MEMB_DEEPEST) { \
				++(beyond); \
				break; \
			} \
			(beyond) = 0; \
		} \
		/* Release pairs with the writer's loads, which may miss our last exit. */ \
		ops##_STORE(slot, ksync_state + 1, release); \
		/* \
		 * Pairs with the heavy fence: the writer sees our slot, or we see its update. \
		 * A nested entry needs it too, having perhaps interrupted the outer one here. \
		 */ \
		ops##_LIGHT_FENCE(); \
	} while (0)

#define KSYNC_MEMB_LEAVE(ops, slot, beyond) \
	do { \
		const uint64_t ksync_state = ops##_LOAD(slot, relaxed); \
		const uint16_t ksync_depth = KSYNC_MEMB_DEPTH(ksync_state); \
\
		if (__builtin_expect(ksync_depth == KSYNC_MEMB_DEEPEST, 0) && (beyond) != 0) { \
			--(beyond); \
			break; \
		} \
		/* Release pairs with the writer's loads: our reads end before reclamation. */ \
		ops##_STORE(slot, ksync_state - 1, release); \
	} while (0)

#endif
