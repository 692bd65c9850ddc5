/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_ASM_CMPXCHG_H
#define KSYNC_ARCH_ASM_CMPXCHG_H

#include <tools/try/parts/linux/machine.h>

#define arch_xchg(p, new) KSYNC_CHANGE(XCHG, p, new, __ATOMIC_SEQ_CST, 0)
#define arch_cmpxchg(p, old, new) KSYNC_CMPXCHG(p, old, new, __ATOMIC_SEQ_CST, 0)
#define arch_cmpxchg64 arch_cmpxchg
#define arch_xchg_relaxed(p, new) KSYNC_CHANGE(XCHG, p, new, __ATOMIC_RELAXED, 0)
#define arch_cmpxchg_relaxed(p, old, new) KSYNC_CMPXCHG(p, old, new, __ATOMIC_RELAXED, 0)
#define arch_cmpxchg64_relaxed arch_cmpxchg_relaxed
#define arch_xchg_acquire(p, new) KSYNC_CHANGE(XCHG, p, new, __ATOMIC_ACQUIRE, 0)
#define arch_cmpxchg_acquire(p, old, new) KSYNC_CMPXCHG(p, old, new, __ATOMIC_ACQUIRE, 0)
#define arch_cmpxchg64_acquire arch_cmpxchg_acquire
#define arch_xchg_release(p, new) KSYNC_CHANGE(XCHG, p, new, __ATOMIC_RELEASE, 0)
#define arch_cmpxchg_release(p, old, new) KSYNC_CMPXCHG(p, old, new, __ATOMIC_RELEASE, 0)
#define arch_cmpxchg64_release arch_cmpxchg_release
#define arch_cmpxchg_local arch_cmpxchg_relaxed
#define arch_cmpxchg64_local arch_cmpxchg_relaxed

#endif
