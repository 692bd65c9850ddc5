/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_KSYNC_H
#define KSYNC_KSYNC_H

/*
 * ksync's C interface, the same in a kernel module and in a program.
 * docs/reliability.md says which call is allowed in which context.
 */

#include <ksync/detail/c_lock.h>
#include <ksync/detail/c_reader.h>
#include <ksync/detail/unloading.h>
#include <ksync/rcu/rcu_head.h>

KSYNC_C_BEGIN

/*
 * Spinlocks. Each has NAME_lock(), NAME_trylock() and NAME_unlock(). In the kernel these turn
 * preemption off and tell lockdep, and each has a _bh form and an _irqsave or _irqrestore form:
 *
 *	static ksync_ticket_t lock = KSYNC_LOCK_INIT(lock);	or ksync_lock_init(&lock)
 *
 *	unsigned long flags = ksync_ticket_lock_irqsave(&lock);
 *	ksync_ticket_unlock_irqrestore(&lock, flags);
 */

typedef struct {
	uint32_t word;
	KSYNC_LOCKDEP_MEMBER
} ksync_ticket_t;

typedef struct {
	uint32_t word;
	KSYNC_LOCKDEP_MEMBER
} ksync_qspinlock_t;

typedef struct {
	uint32_t word;
	KSYNC_LOCKDEP_MEMBER
} ksync_stealing_qspinlock_t;

typedef struct {
	uint32_t word;
	KSYNC_LOCKDEP_MEMBER
} ksync_shuffle_qspinlock_t;

KSYNC_DECLARE_LOCK(ksync_ticket);
KSYNC_DECLARE_TRYLOCK(ksync_ticket);
KSYNC_DECLARE_LOCK(ksync_qspinlock);
KSYNC_DECLARE_TRYLOCK(ksync_qspinlock);
KSYNC_DECLARE_LOCK(ksync_stealing_qspinlock);
KSYNC_DECLARE_TRYLOCK(ksync_stealing_qspinlock);
KSYNC_DECLARE_LOCK(ksync_shuffle_qspinlock);
KSYNC_DECLARE_TRYLOCK(ksync_shuffle_qspinlock);

/*
 * A spinlock that can fail. Each form of _lock() returns 0, or else -EDEADLK or -ETIMEDOUT with
 * the context as it was. Lockdep takes them for try-locks, since they cannot hang.
 */

typedef struct {
	uint32_t word;
	KSYNC_LOCKDEP_MEMBER
} ksync_resilient_qspinlock_t;

KSYNC_MUST_CHECK int ksync_resilient_qspinlock_lock(ksync_resilient_qspinlock_t *lock);
KSYNC_DECLARE_TRYLOCK(ksync_resilient_qspinlock);
void ksync_resilient_qspinlock_unlock(ksync_resilient_qspinlock_t *lock);
#ifdef __KERNEL__
KSYNC_MUST_CHECK int ksync_resilient_qspinlock_lock_bh(ksync_resilient_qspinlock_t *lock);
KSYNC_MUST_CHECK int ksync_resilient_qspinlock_lock_irqsave(ksync_resilient_qspinlock_t *lock,
							    unsigned long *flags);
void ksync_resilient_qspinlock_unlock_bh(ksync_resilient_qspinlock_t *lock);
void ksync_resilient_qspinlock_unlock_irqrestore(ksync_resilient_qspinlock_t *lock,
						 unsigned long flags);
#endif

/*
 * Spinning reader-writer locks. Each has a spinlock's functions for writers, and for readers
 * NAME_lock_shared(), NAME_trylock_shared() and NAME_unlock_shared(), in the same forms:
 *
 *	unsigned long flags = ksync_qrwlock_lock_shared_irqsave(&lock);
 *	ksync_qrwlock_unlock_shared_irqrestore(&lock, flags);
 *
 * A reader must not take one again. But in the kernel an interrupt may read a qrwlock whose reader
 * it has interrupted, so only that lock's writers need to mask the interrupts that read.
 */

typedef struct {
	ksync_c_word word;
	KSYNC_LOCKDEP_MEMBER
} ksync_qrwlock_t;

typedef struct {
	ksync_c_word word;
	KSYNC_LOCKDEP_MEMBER
} ksync_phase_fair_rwlock_t;

KSYNC_DECLARE_RWLOCK(ksync_qrwlock);
KSYNC_DECLARE_RWLOCK(ksync_phase_fair_rwlock);

/*
 * Locks whose waiters sleep, initialized as the spinlocks are. In the kernel they are for tasks
 * only, leave preemption on, and tell lockdep.
 */

typedef struct {
	uint32_t word;
	KSYNC_LOCKDEP_MEMBER
} ksync_mutex_t;

void ksync_mutex_lock(ksync_mutex_t *lock);
bool ksync_mutex_trylock(ksync_mutex_t *lock);
void ksync_mutex_unlock(ksync_mutex_t *lock);

/*
 * Its holder inherits the priority of its waiters, and must unlock it before it ends or frees the
 * lock. A kernel has it only with CONFIG_RT_MUTEXES.
 */
typedef struct {
	uint64_t word[KSYNC_PI_MUTEX_WORDS];
	KSYNC_LOCKDEP_MEMBER
} ksync_pi_mutex_t;

void ksync_pi_mutex_lock(ksync_pi_mutex_t *lock);
bool ksync_pi_mutex_trylock(ksync_pi_mutex_t *lock);
void ksync_pi_mutex_unlock(ksync_pi_mutex_t *lock);

/* About 4 KiB, and half of that in the kernel. A reader must not take it again. */
typedef struct {
	uint64_t room[KSYNC_SHARED_MUTEX_WORDS];
	KSYNC_LOCKDEP_MEMBER
} ksync_shared_mutex_t;

void ksync_shared_mutex_lock(ksync_shared_mutex_t *lock);
bool ksync_shared_mutex_trylock(ksync_shared_mutex_t *lock);
void ksync_shared_mutex_unlock(ksync_shared_mutex_t *lock);
void ksync_shared_mutex_lock_shared(ksync_shared_mutex_t *lock);
bool ksync_shared_mutex_trylock_shared(ksync_shared_mutex_t *lock);
void ksync_shared_mutex_unlock_shared(ksync_shared_mutex_t *lock);

/* Sequence counters. Access the protected data with these, which avoid data races. */

void ksync_seq_load(void *copy, const void *shared, size_t size);
void ksync_seq_store(void *shared, const void *value, size_t size);

/* Starts as zeros. The caller serializes writers. */
typedef struct {
	uint64_t word;
} ksync_seqcount_t;

/* In the kernel, preemption is off from ksync_seqcount_write_begin() to the end. */
uint64_t ksync_seqcount_read_begin(const ksync_seqcount_t *count);
bool ksync_seqcount_read_retry(const ksync_seqcount_t *count, uint64_t begun);
void ksync_seqcount_write_begin(ksync_seqcount_t *count);
void ksync_seqcount_write_end(ksync_seqcount_t *count);

/* Initialized as a lock is. Writers use ksync_seqlock_lock() and its forms. */
typedef struct {
	uint64_t word;
	KSYNC_LOCKDEP_MEMBER
} ksync_seqlock_t;

KSYNC_DECLARE_LOCK(ksync_seqlock);
uint64_t ksync_seqlock_read_begin(const ksync_seqlock_t *lock);
bool ksync_seqlock_read_retry(const ksync_seqlock_t *lock, uint64_t begun);
/* Takes the lock, as ksync_seqlock_lock() does, unless anybody has written since @begun. */
bool ksync_seqlock_try_upgrade(ksync_seqlock_t *lock, uint64_t begun);

/* Starts as zeros. @copies is an array of two values of @size. The caller serializes writers. */
typedef struct {
	uint64_t word;
} ksync_seqlatch_t;

void ksync_seqlatch_load(const ksync_seqlatch_t *latch, void *value, const void *copies,
			 size_t size);
void ksync_seqlatch_store(ksync_seqlatch_t *latch, void *copies, const void *value, size_t size);

/* RCU. Publish and follow pointers by these, under any variant. Each pairs with the other. */

#define ksync_rcu_assign_pointer(pointer, value) \
	__atomic_store_n(&(pointer), (value), __ATOMIC_RELEASE)
#define ksync_rcu_dereference(pointer) __atomic_load_n(&(pointer), __ATOMIC_ACQUIRE)

typedef void (*ksync_rcu_callback_t)(struct ksync_rcu_head *head);

/*
 * A variant's call() never waits. Its retire() does the same, but waits while the backlog is past
 * its limit, unless the caller is in a read-side critical section or a callback, or cannot sleep.
 */

/* The default domain, which C++ knows as rcu_default_domain(). */
void ksync_rcu_read_lock(void);
void ksync_rcu_read_unlock(void);
void ksync_rcu_synchronize(void);
uint64_t ksync_rcu_start_poll(void);
bool ksync_rcu_poll(uint64_t cookie);
void ksync_rcu_call(struct ksync_rcu_head *head, ksync_rcu_callback_t callback);
void ksync_rcu_retire(struct ksync_rcu_head *head, ksync_rcu_callback_t callback);
void ksync_rcu_set_backlog_limit(uint64_t callbacks);
void ksync_rcu_barrier(void);

/* C inlines the read side. The library has it too, for whoever takes its address. */
#ifndef __cplusplus
KSYNC_INLINE void ksync_rcu_read_lock(void)
{
	ksync_c_read_lock();
}

KSYNC_INLINE void ksync_rcu_read_unlock(void)
{
	ksync_c_read_unlock();
}
#endif

/*
 * Gives @object to free(), or in the kernel to kvfree(), after a grace period. Never waits, and
 * ignores NULL. @member names its struct ksync_rcu_head, which must start in its first 4 KiB.
 */
#define ksync_rcu_free(object, member) \
	do { \
		__typeof__(*(object)) *ksync_object = (object); \
		enum { \
			ksync_offset = __builtin_offsetof(__typeof__(*ksync_object), member) \
		}; \
		KSYNC_STATIC_ASSERT(ksync_offset < KSYNC_RCU_OFFSET_LIMIT, \
				    "the head must start in the first 4 KiB of its object"); \
\
		if (ksync_object) \
			ksync_rcu_free_at(&ksync_object->member, ksync_offset); \
	} while (0)

/* For ksync_rcu_free(). @offset is that of @head in its object. */
void ksync_rcu_free_at(struct ksync_rcu_head *head, size_t offset);

/* One domain of rcu_qsbr. A thread may read from its ksync_qsbr_register() on, unless offline. */
typedef struct {
	uint64_t room[8];
} ksync_qsbr_reader_t;

void ksync_qsbr_register(ksync_qsbr_reader_t *reader);
void ksync_qsbr_unregister(ksync_qsbr_reader_t *reader);
void ksync_qsbr_quiescent_state(ksync_qsbr_reader_t *reader);
void ksync_qsbr_offline(ksync_qsbr_reader_t *reader);
void ksync_qsbr_online(ksync_qsbr_reader_t *reader);
void ksync_qsbr_read_lock(void);
void ksync_qsbr_read_unlock(void);
void ksync_qsbr_synchronize(void);
uint64_t ksync_qsbr_start_poll(void);
bool ksync_qsbr_poll(uint64_t cookie);
void ksync_qsbr_call(struct ksync_rcu_head *head, ksync_rcu_callback_t callback);
void ksync_qsbr_retire(struct ksync_rcu_head *head, ksync_rcu_callback_t callback);
void ksync_qsbr_set_backlog_limit(uint64_t callbacks);
void ksync_qsbr_barrier(void);

/* Independent domains whose readers may sleep. */
struct ksync_srcu;

/* Returns NULL if out of memory. */
struct ksync_srcu *ksync_srcu_create(void);
/* Runs the callbacks that remain. */
void ksync_srcu_destroy(struct ksync_srcu *domain);
uint32_t ksync_srcu_read_lock(struct ksync_srcu *domain);
void ksync_srcu_read_unlock(struct ksync_srcu *domain, uint32_t token);
void ksync_srcu_synchronize(struct ksync_srcu *domain);
uint64_t ksync_srcu_start_poll(struct ksync_srcu *domain);
bool ksync_srcu_poll(struct ksync_srcu *domain, uint64_t cookie);
void ksync_srcu_call(struct ksync_srcu *domain, struct ksync_rcu_head *head,
		     ksync_rcu_callback_t callback);
void ksync_srcu_retire(struct ksync_srcu *domain, struct ksync_rcu_head *head,
		       ksync_rcu_callback_t callback);
void ksync_srcu_set_backlog_limit(struct ksync_srcu *domain, uint64_t callbacks);
void ksync_srcu_barrier(struct ksync_srcu *domain);

#ifdef __KERNEL__
/* One domain of rcu_sched. */
void ksync_rcu_sched_read_lock(void);
void ksync_rcu_sched_read_unlock(void);
void ksync_rcu_sched_synchronize(void);
uint64_t ksync_rcu_sched_start_poll(void);
bool ksync_rcu_sched_poll(uint64_t cookie);
void ksync_rcu_sched_call(struct ksync_rcu_head *head, ksync_rcu_callback_t callback);
void ksync_rcu_sched_retire(struct ksync_rcu_head *head, ksync_rcu_callback_t callback);
void ksync_rcu_sched_set_backlog_limit(uint64_t callbacks);
void ksync_rcu_sched_barrier(void);
#endif

KSYNC_C_END

#endif
