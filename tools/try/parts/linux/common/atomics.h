/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_ATOMICS_H
#define KSYNC_LINUX_ATOMICS_H

/* Linux's marked accesses, read-modify-writes and bit operations. */

#include "../barriers.h"
#include "basics.h"

#define barrier() KSYNC_COMPILER_BARRIER()
#define smp_mb__after_spinlock() KSYNC_FENCE(AFTER_SPINLOCK)
#define READ_ONCE(variable) KSYNC_ONCE(variable)
#define WRITE_ONCE(variable, value) KSYNC_SET_ONCE(variable, value)

#define KSYNC_XCHG(order, pointer, value) KSYNC_CHANGE(XCHG, pointer, value, order, 0)
#define KSYNC_COMPARE(order, pointer, expected, value) \
	KSYNC_CMPXCHG(pointer, expected, value, order, 0)
#define KSYNC_TRY_CMPXCHG(order, pointer, expected, value) \
	({ \
		__auto_type ksync_expected = (expected); \
		const KSYNC_VALUE_OF(pointer) ksync_wanted = *ksync_expected; \
		const KSYNC_VALUE_OF(pointer) ksync_got = \
			KSYNC_COMPARE(order, pointer, ksync_wanted, value); \
		if (ksync_got != ksync_wanted) \
			*ksync_expected = ksync_got; \
		ksync_got == ksync_wanted; \
	})

#define xchg(...) KSYNC_XCHG(__ATOMIC_SEQ_CST, __VA_ARGS__)
#define xchg_relaxed(...) KSYNC_XCHG(__ATOMIC_RELAXED, __VA_ARGS__)
#define xchg_acquire(...) KSYNC_XCHG(__ATOMIC_ACQUIRE, __VA_ARGS__)
#define xchg_release(...) KSYNC_XCHG(__ATOMIC_RELEASE, __VA_ARGS__)
#define cmpxchg(...) KSYNC_COMPARE(__ATOMIC_SEQ_CST, __VA_ARGS__)
#define cmpxchg_relaxed(...) KSYNC_COMPARE(__ATOMIC_RELAXED, __VA_ARGS__)
#define cmpxchg_acquire(...) KSYNC_COMPARE(__ATOMIC_ACQUIRE, __VA_ARGS__)
#define cmpxchg_release(...) KSYNC_COMPARE(__ATOMIC_RELEASE, __VA_ARGS__)
#define try_cmpxchg(...) KSYNC_TRY_CMPXCHG(__ATOMIC_SEQ_CST, __VA_ARGS__)
#define try_cmpxchg_relaxed(...) KSYNC_TRY_CMPXCHG(__ATOMIC_RELAXED, __VA_ARGS__)
#define try_cmpxchg_acquire(...) KSYNC_TRY_CMPXCHG(__ATOMIC_ACQUIRE, __VA_ARGS__)
#define try_cmpxchg_release(...) KSYNC_TRY_CMPXCHG(__ATOMIC_RELEASE, __VA_ARGS__)

/* clang-format off */
#define KSYNC_OPERATION(result, name, parameters, expression) \
	static __always_inline result name parameters { return expression; }
#define KSYNC_ACTION(name, parameters, statement) \
	static __always_inline void name parameters { statement; }

#define KSYNC_FETCH(P, T, name, how, parameters, operand, suffix, order) \
	KSYNC_OPERATION(T, P##_fetch_##name##suffix, parameters, KSYNC_CHANGE(how, &v->counter, operand, order, 0))
#define KSYNC_APPLY(P, name, how, parameters, operand) \
	KSYNC_ACTION(P##_##name, parameters, \
		     (void)KSYNC_CHANGE(how, &v->counter, operand, __ATOMIC_RELAXED, KSYNC_LINUX_NO_RETURN))

#define KSYNC_ARITHMETIC(P, T, name, parameters, operand, suffix, order) \
	KSYNC_FETCH(P, T, name, ADD, parameters, operand, suffix, order) \
	KSYNC_OPERATION(T, P##_##name##_return##suffix, parameters, \
			KSYNC_CHANGE(ADD, &v->counter, operand, order, 0) + (operand))

/* Those of type P##_t that come in each ordering. */
#define KSYNC_IN_ORDER(P, T, suffix, order) \
	KSYNC_ARITHMETIC(P, T, add, (T i, P##_t *v), i, suffix, order) \
	KSYNC_ARITHMETIC(P, T, sub, (T i, P##_t *v), -i, suffix, order) \
	KSYNC_ARITHMETIC(P, T, inc, (P##_t *v), 1, suffix, order) \
	KSYNC_ARITHMETIC(P, T, dec, (P##_t *v), -1, suffix, order) \
	KSYNC_FETCH(P, T, and, AND, (T i, P##_t *v), i, suffix, order) \
	KSYNC_FETCH(P, T, andnot, AND, (T i, P##_t *v), ~i, suffix, order) \
	KSYNC_FETCH(P, T, or, OR, (T i, P##_t *v), i, suffix, order) \
	KSYNC_FETCH(P, T, xor, XOR, (T i, P##_t *v), i, suffix, order) \
	KSYNC_OPERATION(bool, P##_add_negative##suffix, (T i, P##_t *v), P##_add_return##suffix(i, v) < 0) \
	KSYNC_OPERATION(T, P##_xchg##suffix, (P##_t *v, T i), KSYNC_XCHG(order, &v->counter, i)) \
	KSYNC_OPERATION(T, P##_cmpxchg##suffix, (P##_t *v, T old, T i), KSYNC_COMPARE(order, &v->counter, old, i)) \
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
	KSYNC_APPLY(P, add, ADD, (T i, P##_t *v), i) \
	KSYNC_APPLY(P, sub, ADD, (T i, P##_t *v), -i) \
	KSYNC_APPLY(P, and, AND, (T i, P##_t *v), i) \
	KSYNC_APPLY(P, andnot, AND, (T i, P##_t *v), ~i) \
	KSYNC_APPLY(P, or, OR, (T i, P##_t *v), i) \
	KSYNC_APPLY(P, xor, XOR, (T i, P##_t *v), i) \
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

#define KSYNC_CHANGE_BIT(how, invert, order, flags, number, words) \
	({ \
		const unsigned long ksync_bit = (number), \
				    ksync_mask = BIT(ksync_bit % BITS_PER_LONG); \
		(KSYNC_CHANGE(how, (words) + ksync_bit / BITS_PER_LONG, invert ksync_mask, order, \
			      flags) & \
		 ksync_mask) != 0; \
	})
#define KSYNC_APPLY_BIT(how, invert, order, ...) \
	((void)KSYNC_CHANGE_BIT(how, invert, order, KSYNC_LINUX_NO_RETURN, __VA_ARGS__))
#define KSYNC_TEST_BIT(order, number, words) \
	({ \
		const unsigned long ksync_bit = (number); \
		(KSYNC_LOAD((words) + ksync_bit / BITS_PER_LONG, order) >> \
			 ksync_bit % BITS_PER_LONG & \
		 1) != 0; \
	})
#define test_bit(...) KSYNC_TEST_BIT(__ATOMIC_RELAXED, __VA_ARGS__)
#define set_bit(...) KSYNC_APPLY_BIT(OR, +, __ATOMIC_RELAXED, __VA_ARGS__)
#define clear_bit(...) KSYNC_APPLY_BIT(AND, ~, __ATOMIC_RELAXED, __VA_ARGS__)
#define clear_bit_unlock(...) KSYNC_APPLY_BIT(AND, ~, __ATOMIC_RELEASE, __VA_ARGS__)
#define test_and_set_bit(...) KSYNC_CHANGE_BIT(OR, +, __ATOMIC_SEQ_CST, 0, __VA_ARGS__)
#define test_and_clear_bit(...) KSYNC_CHANGE_BIT(AND, ~, __ATOMIC_SEQ_CST, 0, __VA_ARGS__)
/* One that finds the bit set orders nothing. */
#define test_and_set_bit_lock(number, words) \
	({ \
		const unsigned long ksync_number = (number); \
		__auto_type ksync_words = (words); \
		test_bit(ksync_number, ksync_words) || \
			KSYNC_CHANGE_BIT(OR, +, __ATOMIC_ACQUIRE, 0, ksync_number, ksync_words); \
	})

#endif
