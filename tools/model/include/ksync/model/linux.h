/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_MODEL_LINUX_H
#define KSYNC_MODEL_LINUX_H

/*
 * The machine beneath Linux's headers, as the checker offers it. It follows Linux's memory model.
 * It includes nothing, since it comes before the kernel's own types.
 *
 * An access is to 1, 2, 4 or 8 aligned bytes. Its order is one of __ATOMIC_RELAXED, _ACQUIRE,
 * _RELEASE and _SEQ_CST, and the last means fully ordered. The checker follows dependencies into
 * the first three arguments, and out of the result.
 */

#ifdef __cplusplus
extern "C" {
#endif

unsigned long ksync_linux_load(const volatile void *address, int size, int order);
void ksync_linux_store(volatile void *address, unsigned long value, int size, int order);

enum ksync_linux_change {
	KSYNC_LINUX_XCHG,
	/* Stores `value` if it finds `other`. One that fails orders nothing. */
	KSYNC_LINUX_CMPXCHG,
	KSYNC_LINUX_ADD,
	KSYNC_LINUX_AND,
	KSYNC_LINUX_OR,
	KSYNC_LINUX_XOR,
	/* Stores `value` if it finds any of the bits of `other`, and else orders nothing. */
	KSYNC_LINUX_XCHG_IF_ANY,
	/* Only loads, but first waits until the bits of `other` are those of `value`. */
	KSYNC_LINUX_AWAIT,
	/* Add it to one that gives no result, as atomic_inc(). smp_rmb() does not order those. */
	KSYNC_LINUX_NO_RETURN = 16,
	/* Add it to a step of the scheduler or the like, whose order --relax leaves alone. */
	KSYNC_LINUX_FIXED = 32,
};

/* Gives the value that it found. */
unsigned long ksync_linux_modify(volatile void *address, unsigned long value, unsigned long other,
				 int size, int change, int order);

enum ksync_linux_barrier {
	KSYNC_LINUX_MB,
	KSYNC_LINUX_RMB,
	KSYNC_LINUX_WMB,
	KSYNC_LINUX_BEFORE_ATOMIC,
	KSYNC_LINUX_AFTER_ATOMIC,
	KSYNC_LINUX_AFTER_SPINLOCK,
	KSYNC_LINUX_AFTER_UNLOCK_LOCK,
	KSYNC_LINUX_ACQUIRE_AFTER_CTRL_DEP,
	/* The smp_mb() inside schedule() or the like, which --relax leaves alone. */
	KSYNC_LINUX_FIXED_MB,
};

void ksync_linux_fence(int barrier);

/* A spinlock is 4 bytes that hold 1 while it is taken. These leave preemption alone. */
void ksync_linux_spin_lock(volatile void *lock);
int ksync_linux_spin_trylock(volatile void *lock);
void ksync_linux_spin_unlock(volatile void *lock);

/*
 * A thread's context. While its preempt_count is not 0, or its interrupts are masked, it is in an
 * RCU read-side critical section too. Each gives the old value.
 */
int ksync_linux_add_preempt_count(int amount);
int ksync_linux_add_rcu_nesting(int amount);
int ksync_linux_mask_interrupts(int masks);
int ksync_linux_interrupts_are_masked(void);
/* While it is above 0, plain accesses may race, as in data_race(). */
int ksync_linux_add_race_allowance(int amount);

void ksync_linux_synchronize_rcu(void);

/*
 * The handler runs once, on the calling thread with interrupts masked, before any one of its later
 * marked accesses at which they are not. At the latest it runs in ksync_linux_await_interrupts(),
 * or when the thread ends. Several may be pending, and one that unmasks can be interrupted.
 */
void ksync_linux_raise_interrupt(void (*handler)(void *argument), void *argument);
void ksync_linux_await_interrupts(void);

/* The search takes each number below `options`. */
unsigned int ksync_linux_choose(unsigned int options);
/* For what is allowed but rare, as a wake-up for no reason. Each thread gets at most one. */
int ksync_linux_is_unlucky(void);
/* Ends the execution as a failure, with that text. */
void ksync_linux_fail(const char *what) __attribute__((__noreturn__));
/* Stops the thread. There is then no verdict, and the text says what is not modelled. */
void ksync_linux_not_modelled(const char *what) __attribute__((__noreturn__));

#ifdef __cplusplus
}
#endif

#endif
