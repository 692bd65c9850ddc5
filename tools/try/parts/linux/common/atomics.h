/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_ATOMICS_H
#define KSYNC_LINUX_ATOMICS_H

/*
 * Linux's read-modify-writes. A fully ordered one is seq_cst, and is announced to the checker,
 * which puts it between two full fences.
 */

#include "../barriers.h"

#ifdef KSYNC_FOR_CHECKER
#define KSYNC_ORDERED(order, operation) \
	((order) == __ATOMIC_SEQ_CST ? ksync_announce_full_barrier() : (void)0, operation)
#elif defined(KSYNC_FOR_SIMULATOR) || defined(__x86_64__)
#define KSYNC_ORDERED(order, operation) (operation)
#else
#define KSYNC_ORDERED(order, operation) \
	({ \
		__auto_type ksync_result = (operation); \
		if ((order) == __ATOMIC_SEQ_CST) \
			smp_mb(); \
		ksync_result; \
	})
#endif

#define KSYNC_XCHG(order, pointer, value) \
	KSYNC_ORDERED(order, __atomic_exchange_n(pointer, value, order))
/* One that fails orders nothing. */
#define KSYNC_TRY_CMPXCHG(order, pointer, expected, value) \
	KSYNC_ORDERED(order, __atomic_compare_exchange_n(pointer, expected, value, false, order, \
							 __ATOMIC_RELAXED))
#define KSYNC_CMPXCHG(order, pointer, expected, value) \
	({ \
		KSYNC_VALUE_OF(pointer) ksync_found = (expected); \
		KSYNC_TRY_CMPXCHG(order, pointer, &ksync_found, value); \
		ksync_found; \
	})

#define xchg(...) KSYNC_XCHG(__ATOMIC_SEQ_CST, __VA_ARGS__)
#define xchg_relaxed(...) KSYNC_XCHG(__ATOMIC_RELAXED, __VA_ARGS__)
#define xchg_acquire(...) KSYNC_XCHG(__ATOMIC_ACQUIRE, __VA_ARGS__)
#define xchg_release(...) KSYNC_XCHG(__ATOMIC_RELEASE, __VA_ARGS__)
#define cmpxchg(...) KSYNC_CMPXCHG(__ATOMIC_SEQ_CST, __VA_ARGS__)
#define cmpxchg_relaxed(...) KSYNC_CMPXCHG(__ATOMIC_RELAXED, __VA_ARGS__)
#define cmpxchg_acquire(...) KSYNC_CMPXCHG(__ATOMIC_ACQUIRE, __VA_ARGS__)
#define cmpxchg_release(...) KSYNC_CMPXCHG(__ATOMIC_RELEASE, __VA_ARGS__)
#define try_cmpxchg(...) KSYNC_TRY_CMPXCHG(__ATOMIC_SEQ_CST, __VA_ARGS__)
#define try_cmpxchg_relaxed(...) KSYNC_TRY_CMPXCHG(__ATOMIC_RELAXED, __VA_ARGS__)
#define try_cmpxchg_acquire(...) KSYNC_TRY_CMPXCHG(__ATOMIC_ACQUIRE, __VA_ARGS__)
#define try_cmpxchg_release(...) KSYNC_TRY_CMPXCHG(__ATOMIC_RELEASE, __VA_ARGS__)

/* clang-format off */
#define KSYNC_OPERATION(result, name, parameters, expression) \
	static __always_inline result name parameters { return expression; }
#define KSYNC_ACTION(name, parameters, statement) \
	static __always_inline void name parameters { statement; }

#define KSYNC_FETCH(P, T, name, builtin, parameters, operand, suffix, order) \
	KSYNC_OPERATION(T, P##_fetch_##name##suffix, parameters, \
			KSYNC_ORDERED(order, __atomic_fetch_##builtin(&v->counter, operand, order)))

#define KSYNC_ARITHMETIC(P, T, name, builtin, parameters, operand, suffix, order) \
	KSYNC_FETCH(P, T, name, builtin, parameters, operand, suffix, order) \
	KSYNC_OPERATION(T, P##_##name##_return##suffix, parameters, \
			KSYNC_ORDERED(order, __atomic_##builtin##_fetch(&v->counter, operand, order)))

/* Those of type P##_t that come in each ordering. */
#define KSYNC_IN_ORDER(P, T, suffix, order) \
	KSYNC_ARITHMETIC(P, T, add, add, (T i, P##_t *v), i, suffix, order) \
	KSYNC_ARITHMETIC(P, T, sub, sub, (T i, P##_t *v), i, suffix, order) \
	KSYNC_ARITHMETIC(P, T, inc, add, (P##_t *v), 1, suffix, order) \
	KSYNC_ARITHMETIC(P, T, dec, sub, (P##_t *v), 1, suffix, order) \
	KSYNC_FETCH(P, T, and, and, (T i, P##_t *v), i, suffix, order) \
	KSYNC_FETCH(P, T, andnot, and, (T i, P##_t *v), ~i, suffix, order) \
	KSYNC_FETCH(P, T, or, or, (T i, P##_t *v), i, suffix, order) \
	KSYNC_FETCH(P, T, xor, xor, (T i, P##_t *v), i, suffix, order) \
	KSYNC_OPERATION(bool, P##_add_negative##suffix, (T i, P##_t *v), P##_add_return##suffix(i, v) < 0) \
	KSYNC_OPERATION(T, P##_xchg##suffix, (P##_t *v, T i), KSYNC_XCHG(order, &v->counter, i)) \
	KSYNC_OPERATION(T, P##_cmpxchg##suffix, (P##_t *v, T old, T i), KSYNC_CMPXCHG(order, &v->counter, old, i)) \
	KSYNC_OPERATION(bool, P##_try_cmpxchg##suffix, (P##_t *v, T *old, T i), \
			KSYNC_TRY_CMPXCHG(order, &v->counter, old, i))

#define KSYNC_ATOMIC_TYPE(P, T) \
	typedef struct { T counter; } P##_t; \
	KSYNC_IN_ORDER(P, T, , __ATOMIC_SEQ_CST) \
	KSYNC_IN_ORDER(P, T, _relaxed, __ATOMIC_RELAXED) \
	KSYNC_IN_ORDER(P, T, _acquire, __ATOMIC_ACQUIRE) \
	KSYNC_IN_ORDER(P, T, _release, __ATOMIC_RELEASE) \
	KSYNC_OPERATION(T, P##_read, (const P##_t *v), READ_ONCE(v->counter)) \
	KSYNC_OPERATION(T, P##_read_acquire, (const P##_t *v), smp_load_acquire(&v->counter)) \
	KSYNC_ACTION(P##_set, (P##_t *v, T i), WRITE_ONCE(v->counter, i)) \
	KSYNC_ACTION(P##_set_release, (P##_t *v, T i), smp_store_release(&v->counter, i)) \
	KSYNC_ACTION(P##_add, (T i, P##_t *v), P##_fetch_add_relaxed(i, v)) \
	KSYNC_ACTION(P##_sub, (T i, P##_t *v), P##_fetch_sub_relaxed(i, v)) \
	KSYNC_ACTION(P##_and, (T i, P##_t *v), P##_fetch_and_relaxed(i, v)) \
	KSYNC_ACTION(P##_andnot, (T i, P##_t *v), P##_fetch_andnot_relaxed(i, v)) \
	KSYNC_ACTION(P##_or, (T i, P##_t *v), P##_fetch_or_relaxed(i, v)) \
	KSYNC_ACTION(P##_xor, (T i, P##_t *v), P##_fetch_xor_relaxed(i, v)) \
	KSYNC_ACTION(P##_inc, (P##_t *v), P##_add(1, v)) \
	KSYNC_ACTION(P##_dec, (P##_t *v), P##_sub(1, v)) \
	KSYNC_OPERATION(bool, P##_sub_and_test, (T i, P##_t *v), P##_sub_return(i, v) == 0) \
	KSYNC_OPERATION(bool, P##_dec_and_test, (P##_t *v), P##_dec_return(v) == 0) \
	KSYNC_OPERATION(bool, P##_inc_and_test, (P##_t *v), P##_inc_return(v) == 0) \
	KSYNC_OPERATION(T, P##_fetch_add_unless, (P##_t *v, T i, T barred), KSYNC_ADD_IF(P, i, seen != barred)) \
	KSYNC_OPERATION(bool, P##_add_unless, (P##_t *v, T i, T barred), P##_fetch_add_unless(v, i, barred) != barred) \
	KSYNC_OPERATION(bool, P##_inc_not_zero, (P##_t *v), P##_add_unless(v, 1, 0)) \
	KSYNC_OPERATION(bool, P##_inc_unless_negative, (P##_t *v), KSYNC_ADD_IF(P, 1, seen >= 0) >= 0) \
	KSYNC_OPERATION(bool, P##_dec_unless_positive, (P##_t *v), KSYNC_ADD_IF(P, -1, seen <= 0) <= 0) \
	KSYNC_OPERATION(T, P##_dec_if_positive, (P##_t *v), KSYNC_ADD_IF(P, -1, seen > 0) - 1)

/* Gives the value that it saw last. */
#define KSYNC_ADD_IF(P, amount, condition) \
	({ __auto_type seen = P##_read(v); while ((condition) && !P##_try_cmpxchg(v, &seen, seen + (amount))); seen; })

KSYNC_ATOMIC_TYPE(atomic, int)
KSYNC_ATOMIC_TYPE(atomic_long, long)
KSYNC_ATOMIC_TYPE(atomic64, s64)

#define ATOMIC_INIT(value) { (value) }
/* clang-format on */
#define ATOMIC_LONG_INIT ATOMIC_INIT
#define ATOMIC64_INIT ATOMIC_INIT

#define atomic_cond_read_relaxed(v, condition) smp_cond_load_relaxed(&(v)->counter, condition)
#define atomic_cond_read_acquire(v, condition) smp_cond_load_acquire(&(v)->counter, condition)
#define atomic_long_cond_read_relaxed atomic_cond_read_relaxed
#define atomic_long_cond_read_acquire atomic_cond_read_acquire
#define atomic64_cond_read_relaxed atomic_cond_read_relaxed
#define atomic64_cond_read_acquire atomic_cond_read_acquire

#define KSYNC_CHANGE_BIT(builtin, invert, number, words, order) \
	({ \
		const unsigned long ksync_bit = (number), \
				    ksync_mask = BIT(ksync_bit % BITS_PER_LONG); \
		(KSYNC_ORDERED(order, builtin((words) + ksync_bit / BITS_PER_LONG, \
					      invert ksync_mask, order)) & \
		 ksync_mask) != 0; \
	})
#define test_bit(number, words) \
	((READ_ONCE((words)[(number) / BITS_PER_LONG]) >> (number) % BITS_PER_LONG & 1) != 0)
#define set_bit(...) ((void)KSYNC_CHANGE_BIT(__atomic_fetch_or, +, __VA_ARGS__, __ATOMIC_RELAXED))
#define clear_bit(...) \
	((void)KSYNC_CHANGE_BIT(__atomic_fetch_and, ~, __VA_ARGS__, __ATOMIC_RELAXED))
#define clear_bit_unlock(...) \
	((void)KSYNC_CHANGE_BIT(__atomic_fetch_and, ~, __VA_ARGS__, __ATOMIC_RELEASE))
#define test_and_set_bit(...) KSYNC_CHANGE_BIT(__atomic_fetch_or, +, __VA_ARGS__, __ATOMIC_SEQ_CST)
#define test_and_set_bit_lock(...) \
	KSYNC_CHANGE_BIT(__atomic_fetch_or, +, __VA_ARGS__, __ATOMIC_ACQUIRE)
#define test_and_clear_bit(...) \
	KSYNC_CHANGE_BIT(__atomic_fetch_and, ~, __VA_ARGS__, __ATOMIC_SEQ_CST)

#endif
