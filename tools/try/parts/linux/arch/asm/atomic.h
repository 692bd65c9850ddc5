/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_ASM_ATOMIC_H
#define KSYNC_ARCH_ASM_ATOMIC_H

/* Each order has a form of its own, or the tree would build it from a relaxed one and barriers. */

#include <asm/barrier.h>
#include <asm/cmpxchg.h>
#include <linux/types.h>

#define ATOMIC64_INIT(value) ATOMIC_INIT(value)

#define KSYNC_FETCH(how, i, v, order) KSYNC_CHANGE(how, &(v)->counter, i, __ATOMIC_##order, 0)
#define KSYNC_APPLY(how, i, v) \
	((void)KSYNC_CHANGE(how, &(v)->counter, i, __ATOMIC_RELAXED, KSYNC_LINUX_NO_RETURN))

#define arch_atomic_read(v) KSYNC_ONCE((v)->counter)
#define arch_atomic_set(v, i) KSYNC_SET_ONCE((v)->counter, i)
#define arch_atomic_add(i, v) KSYNC_APPLY(ADD, i, v)
#define arch_atomic_sub(i, v) KSYNC_APPLY(ADD, -(i), v)
#define arch_atomic_and(i, v) KSYNC_APPLY(AND, i, v)
#define arch_atomic_or(i, v) KSYNC_APPLY(OR, i, v)
#define arch_atomic_xor(i, v) KSYNC_APPLY(XOR, i, v)

#define arch_atomic_fetch_add(i, v) KSYNC_FETCH(ADD, i, v, SEQ_CST)
#define arch_atomic_fetch_sub(i, v) KSYNC_FETCH(ADD, -(i), v, SEQ_CST)
#define arch_atomic_fetch_and(i, v) KSYNC_FETCH(AND, i, v, SEQ_CST)
#define arch_atomic_fetch_or(i, v) KSYNC_FETCH(OR, i, v, SEQ_CST)
#define arch_atomic_fetch_xor(i, v) KSYNC_FETCH(XOR, i, v, SEQ_CST)
#define arch_atomic_add_return(i, v) (arch_atomic_fetch_add(i, v) + (i))
#define arch_atomic_sub_return(i, v) (arch_atomic_fetch_sub(i, v) - (i))

#define arch_atomic_fetch_add_relaxed(i, v) KSYNC_FETCH(ADD, i, v, RELAXED)
#define arch_atomic_fetch_sub_relaxed(i, v) KSYNC_FETCH(ADD, -(i), v, RELAXED)
#define arch_atomic_fetch_and_relaxed(i, v) KSYNC_FETCH(AND, i, v, RELAXED)
#define arch_atomic_fetch_or_relaxed(i, v) KSYNC_FETCH(OR, i, v, RELAXED)
#define arch_atomic_fetch_xor_relaxed(i, v) KSYNC_FETCH(XOR, i, v, RELAXED)
#define arch_atomic_add_return_relaxed(i, v) (arch_atomic_fetch_add_relaxed(i, v) + (i))
#define arch_atomic_sub_return_relaxed(i, v) (arch_atomic_fetch_sub_relaxed(i, v) - (i))

#define arch_atomic_fetch_add_acquire(i, v) KSYNC_FETCH(ADD, i, v, ACQUIRE)
#define arch_atomic_fetch_sub_acquire(i, v) KSYNC_FETCH(ADD, -(i), v, ACQUIRE)
#define arch_atomic_fetch_and_acquire(i, v) KSYNC_FETCH(AND, i, v, ACQUIRE)
#define arch_atomic_fetch_or_acquire(i, v) KSYNC_FETCH(OR, i, v, ACQUIRE)
#define arch_atomic_fetch_xor_acquire(i, v) KSYNC_FETCH(XOR, i, v, ACQUIRE)
#define arch_atomic_add_return_acquire(i, v) (arch_atomic_fetch_add_acquire(i, v) + (i))
#define arch_atomic_sub_return_acquire(i, v) (arch_atomic_fetch_sub_acquire(i, v) - (i))

#define arch_atomic_fetch_add_release(i, v) KSYNC_FETCH(ADD, i, v, RELEASE)
#define arch_atomic_fetch_sub_release(i, v) KSYNC_FETCH(ADD, -(i), v, RELEASE)
#define arch_atomic_fetch_and_release(i, v) KSYNC_FETCH(AND, i, v, RELEASE)
#define arch_atomic_fetch_or_release(i, v) KSYNC_FETCH(OR, i, v, RELEASE)
#define arch_atomic_fetch_xor_release(i, v) KSYNC_FETCH(XOR, i, v, RELEASE)
#define arch_atomic_add_return_release(i, v) (arch_atomic_fetch_add_release(i, v) + (i))
#define arch_atomic_sub_return_release(i, v) (arch_atomic_fetch_sub_release(i, v) - (i))

#define arch_atomic_xchg(v, new) arch_xchg(&(v)->counter, new)
#define arch_atomic_cmpxchg(v, old, new) arch_cmpxchg(&(v)->counter, old, new)
#define arch_atomic_xchg_relaxed(v, new) arch_xchg_relaxed(&(v)->counter, new)
#define arch_atomic_cmpxchg_relaxed(v, old, new) arch_cmpxchg_relaxed(&(v)->counter, old, new)
#define arch_atomic_xchg_acquire(v, new) arch_xchg_acquire(&(v)->counter, new)
#define arch_atomic_cmpxchg_acquire(v, old, new) arch_cmpxchg_acquire(&(v)->counter, old, new)
#define arch_atomic_xchg_release(v, new) arch_xchg_release(&(v)->counter, new)
#define arch_atomic_cmpxchg_release(v, old, new) arch_cmpxchg_release(&(v)->counter, old, new)

#define arch_atomic64_read arch_atomic_read
#define arch_atomic64_set arch_atomic_set
#define arch_atomic64_add arch_atomic_add
#define arch_atomic64_sub arch_atomic_sub
#define arch_atomic64_and arch_atomic_and
#define arch_atomic64_or arch_atomic_or
#define arch_atomic64_xor arch_atomic_xor
#define arch_atomic64_fetch_add arch_atomic_fetch_add
#define arch_atomic64_fetch_sub arch_atomic_fetch_sub
#define arch_atomic64_fetch_and arch_atomic_fetch_and
#define arch_atomic64_fetch_or arch_atomic_fetch_or
#define arch_atomic64_fetch_xor arch_atomic_fetch_xor
#define arch_atomic64_add_return arch_atomic_add_return
#define arch_atomic64_sub_return arch_atomic_sub_return
#define arch_atomic64_fetch_add_relaxed arch_atomic_fetch_add_relaxed
#define arch_atomic64_fetch_sub_relaxed arch_atomic_fetch_sub_relaxed
#define arch_atomic64_fetch_and_relaxed arch_atomic_fetch_and_relaxed
#define arch_atomic64_fetch_or_relaxed arch_atomic_fetch_or_relaxed
#define arch_atomic64_fetch_xor_relaxed arch_atomic_fetch_xor_relaxed
#define arch_atomic64_add_return_relaxed arch_atomic_add_return_relaxed
#define arch_atomic64_sub_return_relaxed arch_atomic_sub_return_relaxed
#define arch_atomic64_fetch_add_acquire arch_atomic_fetch_add_acquire
#define arch_atomic64_fetch_sub_acquire arch_atomic_fetch_sub_acquire
#define arch_atomic64_fetch_and_acquire arch_atomic_fetch_and_acquire
#define arch_atomic64_fetch_or_acquire arch_atomic_fetch_or_acquire
#define arch_atomic64_fetch_xor_acquire arch_atomic_fetch_xor_acquire
#define arch_atomic64_add_return_acquire arch_atomic_add_return_acquire
#define arch_atomic64_sub_return_acquire arch_atomic_sub_return_acquire
#define arch_atomic64_fetch_add_release arch_atomic_fetch_add_release
#define arch_atomic64_fetch_sub_release arch_atomic_fetch_sub_release
#define arch_atomic64_fetch_and_release arch_atomic_fetch_and_release
#define arch_atomic64_fetch_or_release arch_atomic_fetch_or_release
#define arch_atomic64_fetch_xor_release arch_atomic_fetch_xor_release
#define arch_atomic64_add_return_release arch_atomic_add_return_release
#define arch_atomic64_sub_return_release arch_atomic_sub_return_release
#define arch_atomic64_xchg arch_atomic_xchg
#define arch_atomic64_cmpxchg arch_atomic_cmpxchg
#define arch_atomic64_xchg_relaxed arch_atomic_xchg_relaxed
#define arch_atomic64_cmpxchg_relaxed arch_atomic_cmpxchg_relaxed
#define arch_atomic64_xchg_acquire arch_atomic_xchg_acquire
#define arch_atomic64_cmpxchg_acquire arch_atomic_cmpxchg_acquire
#define arch_atomic64_xchg_release arch_atomic_xchg_release
#define arch_atomic64_cmpxchg_release arch_atomic_cmpxchg_release

#endif
