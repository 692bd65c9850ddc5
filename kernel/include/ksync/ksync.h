/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_KSYNC_H
#define KSYNC_KSYNC_H

/*
 * ksync's C interface, the same in a kernel module and in a program.
 * docs/reliability.md says which call is allowed in which context.
 * In a module's C, the locks' functions and those marked KSYNC_INLINED are inline.
 */

#include <ksync/detail/c_lock.h>
#include <ksync/detail/c_platform.h>
#include <ksync/detail/c_pointers.h>
#include <ksync/detail/unloading.h>
#include <ksync/rcu/rcu_head.h>

#ifndef __KERNEL__
#include <ksync/detail/c_reader.h>
#endif

KSYNC_C_BEGIN

/*
 * Locks. Each line of this table is a type NAME_t and its functions, which the second and third
 * columns choose. docs/primitives.md compares the locks, and docs/adding.md says how to add one.
 *
 *	static ksync_ticket_t lock = KSYNC_LOCK_INIT(lock);	or ksync_lock_init(&lock)
 */

/* clang-format off */
#define KSYNC_C_LOCKS(LOCK) \
/*	     NAME                       a waiter  readers      C++ class            CONFIG_KSYNC_        module     storage */ \
	LOCK(ksync_ticket,              SPINS,    NO_READERS,  ticket_lock,         TICKET_LOCK,         ticket,    uint32_t word) \
	LOCK(ksync_qspinlock,           SPINS,    NO_READERS,  qspinlock,           QSPINLOCK,           qspinlock, uint32_t word) \
	LOCK(ksync_stealing_qspinlock,  SPINS,    NO_READERS,  stealing_qspinlock,  STEALING_QSPINLOCK,  qspinlock, uint32_t word) \
	LOCK(ksync_shuffle_qspinlock,   SPINS,    NO_READERS,  shuffle_qspinlock,   SHUFFLE_QSPINLOCK,   qspinlock, uint32_t word) \
	LOCK(ksync_resilient_qspinlock, MAY_FAIL, NO_READERS,  resilient_qspinlock, RESILIENT_QSPINLOCK, qspinlock, uint32_t word) \
	LOCK(ksync_qrwlock,             SPINS,    IRQ_READERS, qrwlock,             QRWLOCK,             qspinlock, ksync_c_word word) \
	LOCK(ksync_phase_fair_rwlock,   SPINS,    READERS,     phase_fair_rwlock,   PHASE_FAIR_RWLOCK,   ticket,    ksync_c_word word) \
	LOCK(ksync_mutex,               SLEEPS,   NO_READERS,  mutex,               MUTEX,               core,      uint32_t word) \
	LOCK(ksync_pi_mutex,            INHERITS, NO_READERS,  pi_mutex,            PI_MUTEX,            core,      uint64_t word[KSYNC_PI_MUTEX_WORDS]) \
	LOCK(ksync_shared_mutex,        SLEEPS,   READERS,     shared_mutex,        SHARED_MUTEX,        core,      ksync_c_word word) \
/* clang-format on */

/*
 * SPINS	void NAME_lock(NAME_t *lock);
 *		bool NAME_trylock(NAME_t *lock);
 *		void NAME_unlock(NAME_t *lock);
 *
 *	In the kernel these turn preemption off, and tell lockdep and sparse. There each also has a
 *	_bh form, such as NAME_lock_bh(), and one that masks interrupts:
 *
 *		unsigned long NAME_lock_irqsave(NAME_t *lock);
 *		bool NAME_trylock_irqsave(NAME_t *lock, unsigned long *flags);
 *		void NAME_unlock_irqrestore(NAME_t *lock, unsigned long flags);
 *
 * MAY_FAIL	As SPINS, but each form of _lock() returns 0, or else -EDEADLK or -ETIMEDOUT with
 *		the context as it was. Lockdep takes them for try-locks, since they cannot hang.
 *
 *		int NAME_lock(NAME_t *lock);
 *		int NAME_lock_bh(NAME_t *lock);
 *		int NAME_lock_irqsave(NAME_t *lock, unsigned long *flags);
 *
 * SLEEPS	Only NAME_lock(), NAME_trylock() and NAME_unlock(). In the kernel they are for
 *		tasks only, leave preemption on, and tell lockdep. There these return 0, or -EINTR
 *		if a signal, or a fatal one, ends the wait:
 *
 *		int NAME_lock_interruptible(NAME_t *lock);
 *		int NAME_lock_killable(NAME_t *lock);
 *
 * INHERITS	As SLEEPS. The holder inherits the priority of its waiters, and must unlock before
 *		it ends or frees the lock. A kernel has it only with CONFIG_RT_MUTEXES.
 *
 * READERS	The functions above are the writers'. Readers have NAME_lock_shared(),
 *		NAME_trylock_shared() and NAME_unlock_shared(), in the same forms, such as
 *		NAME_lock_shared_irqsave(). A reader must not take the lock again.
 *
 * IRQ_READERS	As READERS. But in the kernel an interrupt may read a lock whose reader it has
 *		interrupted, so only the writers need to mask the interrupts that read.
 *
 * Any thread may end a read of a ksync_shared_mutex_t, though lockdep objects.
 *
 * In the kernel, lockdep_assert_held() and lockdep_is_held() take any of them, and each has:
 *
 *	bool NAME_is_locked(const NAME_t *lock);	by anybody, readers included
 *	NAME_lock_nested(NAME_t *lock, int subclass);	to hold two of one class
 *
 * So have NAME_lock_interruptible(), NAME_lock_killable() and, but for MAY_FAIL,
 * NAME_lock_irqsave() their _nested forms.
 *
 * Where Linux has guard() and scoped_guard(), the classes are NAME and NAME_shared, for SPINS also
 * with _bh or _irqsave: guard(ksync_qspinlock_irqsave)(&lock). For scoped_cond_guard() there are
 * NAME_try, and for sleeping locks NAME_intr. MAY_FAIL has none, since guard() cannot fail.
 */
KSYNC_C_LOCKS(KSYNC_DECLARE_C_LOCK)

/* Sequence counters. Access the protected data with these, which avoid data races. */

void ksync_seq_load(void *copy, const void *shared, size_t size);
void ksync_seq_store(void *shared, const void *value, size_t size);

/* Starts as zeros. The caller serializes writers. */
typedef struct {
	uint64_t word;
} ksync_seqcount_t;

/* In the kernel, preemption is off from ksync_seqcount_write_begin() to the end. */
KSYNC_INLINED uint64_t ksync_seqcount_read_begin(const ksync_seqcount_t *count);
KSYNC_INLINED bool ksync_seqcount_read_retry(const ksync_seqcount_t *count, uint64_t begun);
KSYNC_INLINED void ksync_seqcount_write_begin(ksync_seqcount_t *count);
KSYNC_INLINED void ksync_seqcount_write_end(ksync_seqcount_t *count);

/* Initialized as a lock is. Writers use ksync_seqlock_lock() and its forms. */
typedef struct {
	uint64_t word;
	KSYNC_LOCKDEP_MEMBER
} ksync_seqlock_t;

KSYNC_DECLARE_LOCK(ksync_seqlock);
KSYNC_INLINED uint64_t ksync_seqlock_read_begin(const ksync_seqlock_t *lock);
KSYNC_INLINED bool ksync_seqlock_read_retry(const ksync_seqlock_t *lock, uint64_t begun);
/* Takes the lock, as ksync_seqlock_lock() does, and is true, unless anybody wrote since @begun. */
KSYNC_DECLARE_ATTEMPT(bool, true, ksync_seqlock_try_upgrade, ksync_seqlock_t *lock, uint64_t begun)

/* Starts as zeros. @copies is an array of two values of @size. The caller serializes writers. */
typedef struct {
	uint64_t word;
} ksync_seqlatch_t;

void ksync_seqlatch_load(const ksync_seqlatch_t *latch, void *value, const void *copies,
			 size_t size);
void ksync_seqlatch_store(ksync_seqlatch_t *latch, void *copies, const void *value, size_t size);

/*
 * RCU. Publish and follow pointers by these, under any variant. They mean what Linux's do.
 * In a module, sparse wants @pointer marked __rcu, and lockdep reports a dereference outside all
 * of ksync's read-side critical sections, unless @condition holds.
 */

#define ksync_rcu_assign_pointer(pointer, value) KSYNC_PUBLISH(pointer, value, __ATOMIC_RELEASE)
#define ksync_rcu_dereference(pointer) ksync_rcu_dereference_check(pointer, false)
#define ksync_rcu_dereference_check(pointer, condition) \
	ksync_dereference_if(pointer, (condition) || ksync_rcu_read_lock_any_held(), \
			     "ksync_rcu_dereference_check")
#define ksync_rcu_dereference_raw(pointer) KSYNC_FETCH(pointer, __ATOMIC_ACQUIRE)

/* For the updater, who keeps @pointer from changing. */
#define ksync_rcu_dereference_protected(pointer, condition) \
	KSYNC_AFTER_CHECK(condition, "ksync_rcu_dereference_protected", \
			  KSYNC_FETCH(pointer, __ATOMIC_RELAXED))
/* Returns the old value. */
#define ksync_rcu_replace_pointer(pointer, value, condition) \
	__extension__({ \
		__typeof__(ksync_rcu_access_pointer(pointer)) ksync_old = \
			ksync_rcu_dereference_protected(pointer, condition); \
\
		ksync_rcu_assign_pointer(pointer, value); \
		ksync_old; \
	})

/* For a value that is only compared, and for one that publishes nothing new. */
#define ksync_rcu_access_pointer(pointer) KSYNC_FETCH(pointer, __ATOMIC_RELAXED)
#define ksync_RCU_INIT_POINTER(pointer, value) KSYNC_PUBLISH(pointer, value, __ATOMIC_RELAXED)

typedef void (*ksync_rcu_callback_t)(struct ksync_rcu_head *head);

/*
 * A variant's call() never waits. Its retire() does the same, but waits while the backlog is past
 * its limit, unless the caller is in a read-side critical section or a callback, or cannot sleep.
 */

/* The default domain, which C++ knows as rcu_default_domain(). */
KSYNC_INLINED void ksync_rcu_read_lock(void) KSYNC_ACQUIRES(RCU);
KSYNC_INLINED void ksync_rcu_read_unlock(void) KSYNC_RELEASES(RCU);
void ksync_rcu_synchronize(void);
uint64_t ksync_rcu_start_poll(void);
bool ksync_rcu_poll(uint64_t cookie);
void ksync_rcu_call(struct ksync_rcu_head *head, ksync_rcu_callback_t callback);
void ksync_rcu_retire(struct ksync_rcu_head *head, ksync_rcu_callback_t callback);
void ksync_rcu_set_backlog_limit(uint64_t callbacks);
void ksync_rcu_barrier(void);

/* A program's C inlines the read side. The library has it too, for whoever takes its address. */
#if !defined(__cplusplus) && !defined(__KERNEL__)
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
KSYNC_INLINED void ksync_qsbr_read_lock(void) KSYNC_ACQUIRES(QSBR);
KSYNC_INLINED void ksync_qsbr_read_unlock(void) KSYNC_RELEASES(QSBR);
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
KSYNC_INLINED uint32_t ksync_srcu_read_lock(struct ksync_srcu *domain) KSYNC_ACQUIRES(domain);
KSYNC_INLINED void ksync_srcu_read_unlock(struct ksync_srcu *domain, uint32_t token)
	KSYNC_RELEASES(domain);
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
KSYNC_INLINED void ksync_rcu_sched_read_lock(void) KSYNC_ACQUIRES(RCU_SCHED);
KSYNC_INLINED void ksync_rcu_sched_read_unlock(void) KSYNC_RELEASES(RCU_SCHED);
void ksync_rcu_sched_synchronize(void);
uint64_t ksync_rcu_sched_start_poll(void);
bool ksync_rcu_sched_poll(uint64_t cookie);
void ksync_rcu_sched_call(struct ksync_rcu_head *head, ksync_rcu_callback_t callback);
void ksync_rcu_sched_retire(struct ksync_rcu_head *head, ksync_rcu_callback_t callback);
void ksync_rcu_sched_set_backlog_limit(uint64_t callbacks);
void ksync_rcu_sched_barrier(void);

/* For assertions. As in Linux, each is true where the kernel cannot tell, as without lockdep. */
KSYNC_INLINED bool ksync_rcu_read_lock_held(void);
KSYNC_INLINED bool ksync_rcu_sched_read_lock_held(void);
KSYNC_INLINED bool ksync_srcu_read_lock_held(const struct ksync_srcu *domain);
/* Of any variant. A registered thread counts as a reader of rcu_qsbr. */
KSYNC_INLINED bool ksync_rcu_read_lock_any_held(void);
#endif

KSYNC_C_END

/*
 * A module's C also has these, with Linux's arguments:
 *
 *	ksync_list_for_each_entry_rcu(), ksync_list_first_or_null_rcu(),
 *	ksync_list_{add,add_tail,del,replace}_rcu()
 *	ksync_hlist_for_each_entry_rcu(), ksync_hlist_{add_head,add_tail,del,del_init,replace}_rcu()
 *	ksync_synchronize_rcu{,_expedited}(), ksync_call_rcu(), ksync_kfree_rcu()
 *	ksync_rcu_read_{lock,unlock}_{sched,bh}(), ksync_rcu_dereference_{sched,bh}()
 *	ksync_synchronize_srcu{,_expedited}(), ksync_call_srcu(), ksync_srcu_dereference{,_check}()
 *	guard(ksync_rcu)(), guard(ksync_rcu_sched)(), guard(ksync_srcu)(domain)
 *
 * Linux's names are all the default domain's or srcu's. Unlike Linux's RCU, the default domain does
 * not wait for code that merely has preemption or interrupts off, so lockdep reports a dereference
 * there. ksync_rcu_sched_synchronize() does wait for it.
 */
#if defined(KSYNC_IN_MODULE_C) && !defined(KSYNC_EXPORTING)
#ifndef KSYNC_FOR_SPARSE
#include <ksync/detail/module/locks.h>
#include <ksync/detail/module/rcu_readers.h>
#include <ksync/detail/module/sequences.h>

KSYNC_C_LOCKS(KSYNC_DEFINE_LOCK_FUNCTIONS)
#endif

#include <ksync/detail/module/guards.h>
#include <ksync/detail/module/rcu_idiom.h>
#endif

#endif
