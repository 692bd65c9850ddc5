/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_MACHINE_H
#define KSYNC_LINUX_MACHINE_H

/*
 * The accesses and barriers that all others are made of: the checker's hooks, or else the
 * compiler's builtins. `flags` is 0, KSYNC_LINUX_NO_RETURN or KSYNC_LINUX_FIXED.
 */

#include "host.h"

/* The comma drops the qualifiers. */
#define KSYNC_VALUE_OF(pointer) __typeof__((void)0, *(pointer))
#define KSYNC_COMPILER_BARRIER() __asm__ volatile("" : : : "memory")

#if !defined(KSYNC_FOR_CHECKER) && !defined(KSYNC_FOR_SIMULATOR)
#define cpu_relax() ksync_linux_relax()
#elif defined(__x86_64__)
#define cpu_relax() __asm__ volatile("pause" : : : "memory")
#else
#define cpu_relax() KSYNC_COMPILER_BARRIER()
#endif

#ifdef KSYNC_FOR_CHECKER

/* A marked load or store may be of a small structure, which no cast would take. */
#define KSYNC_EITHER(pointer) \
	union { \
		unsigned long word; \
		unsigned int half; \
		unsigned short quarter; \
		unsigned char byte; \
		KSYNC_VALUE_OF(pointer) typed; \
	}
/* The checker would lose a dependency in a wider read. */
#define KSYNC_EXACTLY(either) \
	(sizeof(either.typed) == 1   ? either.byte \
	 : sizeof(either.typed) == 2 ? either.quarter \
	 : sizeof(either.typed) == 4 ? either.half \
				     : either.word)
#define KSYNC_LOAD(pointer, order) \
	({ \
		KSYNC_EITHER(pointer) ksync_loaded; \
		ksync_loaded.word = ksync_linux_load(pointer, sizeof(ksync_loaded.typed), order); \
		ksync_loaded.typed; \
	})
#define KSYNC_STORE(pointer, value, order) \
	({ \
		KSYNC_EITHER(pointer) ksync_stored; \
		ksync_stored.typed = (value); \
		ksync_linux_store((void *)(pointer), KSYNC_EXACTLY(ksync_stored), \
				  sizeof(ksync_stored.typed), order); \
	})

#define KSYNC_WORD(pointer, value) \
	((unsigned long)(KSYNC_VALUE_OF(pointer))(value) & ~0UL >> (64 - 8 * sizeof(*(pointer))))
#define KSYNC_MODIFY(change, pointer, value, other, order) \
	({ \
		__auto_type ksync_place = (pointer); \
		(KSYNC_VALUE_OF(ksync_place)) ksync_linux_modify( \
			ksync_place, KSYNC_WORD(ksync_place, value), \
			KSYNC_WORD(ksync_place, other), sizeof(*ksync_place), change, order); \
	})
#define KSYNC_CHANGE(how, pointer, value, order, flags) \
	KSYNC_MODIFY(KSYNC_LINUX_##how | (flags), pointer, value, 0, order)
#define KSYNC_CMPXCHG(pointer, expected, value, order, flags) \
	KSYNC_MODIFY(KSYNC_LINUX_CMPXCHG | (flags), pointer, value, expected, order)
#define KSYNC_XCHG_IF_ANY(pointer, bits, value, order) \
	KSYNC_MODIFY(KSYNC_LINUX_XCHG_IF_ANY | KSYNC_LINUX_FIXED, pointer, value, bits, order)
#define KSYNC_AWAIT(pointer, value, order) \
	((void)KSYNC_MODIFY(KSYNC_LINUX_AWAIT | KSYNC_LINUX_FIXED, pointer, value, -1, order))
#define KSYNC_FENCE(kind) ksync_linux_fence(KSYNC_LINUX_##kind)

#else

#define KSYNC_LOAD(pointer, order) \
	({ \
		KSYNC_VALUE_OF(pointer) ksync_loaded; \
		__atomic_load(pointer, &ksync_loaded, order); \
		ksync_loaded; \
	})
#define KSYNC_STORE(pointer, value, order) \
	({ \
		KSYNC_VALUE_OF(pointer) ksync_stored = (value); \
		__atomic_store(pointer, &ksync_stored, order); \
	})

/* On x86 each read-modify-write is a full barrier, and the simulator's machines are like it. */
#if defined(KSYNC_FOR_SIMULATOR) || defined(__x86_64__)
#define KSYNC_BESIDE_ATOMIC() KSYNC_COMPILER_BARRIER()
#else
#define KSYNC_BESIDE_ATOMIC() __atomic_thread_fence(__ATOMIC_SEQ_CST)
#endif
#define KSYNC_ORDERED(order, operation) \
	({ \
		__auto_type ksync_result = (operation); \
		if ((order) == __ATOMIC_SEQ_CST) \
			KSYNC_BESIDE_ATOMIC(); \
		ksync_result; \
	})

#define KSYNC_BUILTIN_XCHG __atomic_exchange_n
#define KSYNC_BUILTIN_ADD __atomic_fetch_add
#define KSYNC_BUILTIN_AND __atomic_fetch_and
#define KSYNC_BUILTIN_OR __atomic_fetch_or
#define KSYNC_BUILTIN_XOR __atomic_fetch_xor
#define KSYNC_CHANGE(how, pointer, value, order, flags) \
	KSYNC_ORDERED(order, KSYNC_BUILTIN_##how(pointer, value, order))
#define KSYNC_CMPXCHG(pointer, expected, value, order, flags) \
	({ \
		KSYNC_VALUE_OF(pointer) ksync_found = (expected); \
		KSYNC_ORDERED(order, __atomic_compare_exchange_n(pointer, &ksync_found, value, 0, \
								 order, __ATOMIC_RELAXED)); \
		ksync_found; \
	})
#define KSYNC_XCHG_IF_ANY(pointer, bits, value, order) \
	({ \
		KSYNC_VALUE_OF(pointer) ksync_seen = KSYNC_LOAD(pointer, __ATOMIC_RELAXED); \
		while ((ksync_seen & (bits)) && \
		       !__atomic_compare_exchange_n(pointer, &ksync_seen, value, 0, order, \
						    __ATOMIC_RELAXED)) \
			; \
		ksync_seen; \
	})
#define KSYNC_AWAIT(pointer, value, order) \
	({ \
		while (KSYNC_LOAD(pointer, order) != (value)) \
			cpu_relax(); \
	})

#define KSYNC_FENCE(kind) KSYNC_FENCE_##kind
#define KSYNC_FENCE_MB __atomic_thread_fence(__ATOMIC_SEQ_CST)
#define KSYNC_FENCE_RMB __atomic_thread_fence(__ATOMIC_ACQUIRE)
#define KSYNC_FENCE_WMB __atomic_thread_fence(__ATOMIC_RELEASE)
#define KSYNC_FENCE_FIXED_MB KSYNC_FENCE_MB
#define KSYNC_FENCE_ACQUIRE_AFTER_CTRL_DEP KSYNC_FENCE_RMB
#define KSYNC_FENCE_BEFORE_ATOMIC KSYNC_BESIDE_ATOMIC()
#define KSYNC_FENCE_AFTER_ATOMIC KSYNC_BESIDE_ATOMIC()
#define KSYNC_FENCE_AFTER_SPINLOCK KSYNC_BESIDE_ATOMIC()
#define KSYNC_FENCE_AFTER_UNLOCK_LOCK KSYNC_BESIDE_ATOMIC()

/* The acquire pairs with the release below. */
#define ksync_linux_spin_trylock(lock) \
	(KSYNC_CMPXCHG((int *)(lock), 0, 1, __ATOMIC_ACQUIRE, 0) == 0)
#define ksync_linux_spin_lock(lock) \
	({ \
		while (!ksync_linux_spin_trylock(lock)) \
			KSYNC_AWAIT((int *)(lock), 0, __ATOMIC_RELAXED); \
	})
#define ksync_linux_spin_unlock(lock) KSYNC_STORE((int *)(lock), 0, __ATOMIC_RELEASE)

/* Only the checker looks for races, and takes each of several ways. */
#define ksync_linux_add_race_allowance(amount) 0
#define ksync_linux_choose(options) 0U
#define ksync_linux_is_unlucky() 0

#endif

#define KSYNC_ONCE(variable) KSYNC_LOAD(&(variable), __ATOMIC_RELAXED)
#define KSYNC_SET_ONCE(variable, value) KSYNC_STORE(&(variable), value, __ATOMIC_RELAXED)

#endif
