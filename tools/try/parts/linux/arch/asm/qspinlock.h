/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_ASM_QSPINLOCK_H
#define KSYNC_ARCH_ASM_QSPINLOCK_H

#include <asm/byteorder.h>
#include <asm/processor.h>

#include <asm-generic/qspinlock.h>

/* They are the machine's own lock, unless the program has qspinlock.c. See runtime/spinlock.c. */
void ksync_spin_lock(struct qspinlock *lock);
int ksync_spin_trylock(struct qspinlock *lock);
void ksync_spin_unlock(struct qspinlock *lock);
void ksync_mb_after_spinlock(void);
void ksync_mb_after_unlock_lock(void);

#undef arch_spin_lock
#undef arch_spin_trylock
#undef arch_spin_unlock
#define arch_spin_lock(lock) ksync_spin_lock(lock)
#define arch_spin_trylock(lock) ksync_spin_trylock(lock)
#define arch_spin_unlock(lock) ksync_spin_unlock(lock)
#define smp_mb__after_spinlock() ksync_mb_after_spinlock()

#endif
