/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_COMMON_LOCKS_H
#define KSYNC_LINUX_COMMON_LOCKS_H

/* Locks that spin. A spinlock is the one that Linux's memory model defines. */

#include "kernel.h"

typedef struct {
	int is_held;
} spinlock_t, raw_spinlock_t;

#define __SPIN_LOCK_UNLOCKED(name) \
	{ \
		0 \
	}
#define DEFINE_SPINLOCK(name) spinlock_t name = __SPIN_LOCK_UNLOCKED(name)
#define spin_lock_init(lock) ((void)((lock)->is_held = 0))
#define spin_is_locked(lock) (READ_ONCE((lock)->is_held) != 0)
#define smp_mb__after_unlock_lock() KSYNC_FENCE(AFTER_UNLOCK_LOCK)

static inline void spin_lock(spinlock_t *lock)
{
	preempt_disable();
	ksync_linux_spin_lock(lock);
}

static inline int spin_trylock(spinlock_t *lock)
{
	preempt_disable();
	if (ksync_linux_spin_trylock(lock))
		return 1;
	preempt_enable();
	return 0;
}

static inline void spin_unlock(spinlock_t *lock)
{
	ksync_linux_spin_unlock(lock);
	preempt_enable();
}

/*
 * The word of a reader-writer lock counts its readers, or is -1. Each acquire pairs with the
 * releases below. A writer that waits holds no reader back.
 */
static inline bool ksync_try_write(int *holders)
{
	return !KSYNC_CMPXCHG(holders, 0, -1, __ATOMIC_ACQUIRE, KSYNC_LINUX_FIXED);
}

static inline bool ksync_try_read(int *holders)
{
	for (int seen = READ_ONCE(*holders), found; seen >= 0; seen = found) {
		found = KSYNC_CMPXCHG(holders, seen, seen + 1, __ATOMIC_ACQUIRE, KSYNC_LINUX_FIXED);
		if (found == seen)
			return true;
	}
	return false;
}

#define KSYNC_SPIN_UNTIL(condition) \
	({ \
		while (!(condition)) \
			cpu_relax(); \
	})
#define KSYNC_RELEASE(word, amount) \
	((void)KSYNC_CHANGE(ADD, word, amount, __ATOMIC_RELEASE, KSYNC_LINUX_FIXED))

typedef struct {
	int holders;
} rwlock_t;

#define DEFINE_RWLOCK(name) rwlock_t name = { 0 }
#define rwlock_init(lock) ((void)((lock)->holders = 0))
#define read_lock(lock) (preempt_disable(), KSYNC_SPIN_UNTIL(ksync_try_read(&(lock)->holders)))
#define write_lock(lock) (preempt_disable(), KSYNC_SPIN_UNTIL(ksync_try_write(&(lock)->holders)))
#define read_trylock(lock) \
	(preempt_disable(), ksync_try_read(&(lock)->holders) || (preempt_enable(), false))
#define write_trylock(lock) \
	(preempt_disable(), ksync_try_write(&(lock)->holders) || (preempt_enable(), false))
#define read_unlock(lock) (KSYNC_RELEASE(&(lock)->holders, -1), preempt_enable())
#define write_unlock(lock) (KSYNC_RELEASE(&(lock)->holders, 1), preempt_enable())

#define bit_spin_lock(number, words) \
	(preempt_disable(), KSYNC_SPIN_UNTIL(!test_and_set_bit_lock(number, words)))
#define bit_spin_unlock(number, words) (clear_bit_unlock(number, words), preempt_enable())

#define spin_lock_bh(lock) (local_bh_disable(), spin_lock(lock))
#define spin_lock_irq(lock) (local_irq_disable(), spin_lock(lock))
#define spin_lock_irqsave(lock, flags) (local_irq_save(flags), spin_lock(lock))
#define spin_unlock_bh(lock) (spin_unlock(lock), local_bh_enable())
#define spin_unlock_irq(lock) (spin_unlock(lock), local_irq_enable())
#define spin_unlock_irqrestore(lock, flags) (spin_unlock(lock), local_irq_restore(flags))

#define read_lock_bh(lock) (local_bh_disable(), read_lock(lock))
#define read_lock_irq(lock) (local_irq_disable(), read_lock(lock))
#define read_lock_irqsave(lock, flags) (local_irq_save(flags), read_lock(lock))
#define read_unlock_bh(lock) (read_unlock(lock), local_bh_enable())
#define read_unlock_irq(lock) (read_unlock(lock), local_irq_enable())
#define read_unlock_irqrestore(lock, flags) (read_unlock(lock), local_irq_restore(flags))

#define write_lock_bh(lock) (local_bh_disable(), write_lock(lock))
#define write_lock_irq(lock) (local_irq_disable(), write_lock(lock))
#define write_lock_irqsave(lock, flags) (local_irq_save(flags), write_lock(lock))
#define write_unlock_bh(lock) (write_unlock(lock), local_bh_enable())
#define write_unlock_irq(lock) (write_unlock(lock), local_irq_enable())
#define write_unlock_irqrestore(lock, flags) (write_unlock(lock), local_irq_restore(flags))

#define __RAW_SPIN_LOCK_UNLOCKED __SPIN_LOCK_UNLOCKED
#define DEFINE_RAW_SPINLOCK DEFINE_SPINLOCK
#define raw_spin_lock_init spin_lock_init
#define raw_spin_is_locked spin_is_locked
#define raw_spin_lock spin_lock
#define raw_spin_trylock spin_trylock
#define raw_spin_unlock spin_unlock
#define raw_spin_lock_bh spin_lock_bh
#define raw_spin_lock_irq spin_lock_irq
#define raw_spin_lock_irqsave spin_lock_irqsave
#define raw_spin_unlock_bh spin_unlock_bh
#define raw_spin_unlock_irq spin_unlock_irq
#define raw_spin_unlock_irqrestore spin_unlock_irqrestore

#endif
