// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The header is C11, and the calls do what their C++ does. Torture runs them under contention. */
#include <criterion/criterion.h>
#include <ksync/config.h>
#include <ksync/ksync.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

TestSuite(c_interface, .timeout = 120);

#if KSYNC_CONFIG_TICKET_LOCK && KSYNC_CONFIG_QSPINLOCK
Test(c_interface, locks_start_free)
{
	static ksync_ticket_t ticket = KSYNC_LOCK_INIT(ticket);
	ksync_qspinlock_t queued = { 0xffffffff };

	ksync_lock_init(&queued);
	cr_expect(ksync_ticket_trylock(&ticket));
	cr_expect_not(ksync_ticket_trylock(&ticket));
	ksync_ticket_unlock(&ticket);
	ksync_qspinlock_lock(&queued);
	cr_expect_not(ksync_qspinlock_trylock(&queued));
	ksync_qspinlock_unlock(&queued);
}
#endif

#if KSYNC_CONFIG_MUTEX
Test(c_interface, a_mutex_excludes)
{
	static ksync_mutex_t lock = KSYNC_LOCK_INIT(lock);

	ksync_mutex_lock(&lock);
	cr_expect_not(ksync_mutex_trylock(&lock));
	ksync_mutex_unlock(&lock);
	cr_expect(ksync_mutex_trylock(&lock));
}
#endif

#if KSYNC_CONFIG_PI_MUTEX
Test(c_interface, a_pi_mutex_excludes)
{
	ksync_pi_mutex_t lock;

	memset(&lock, 0x55, sizeof(lock));
	ksync_lock_init(&lock);
	ksync_pi_mutex_lock(&lock);
	cr_expect_not(ksync_pi_mutex_trylock(&lock));
	ksync_pi_mutex_unlock(&lock);
	cr_assert(ksync_pi_mutex_trylock(&lock));
	ksync_pi_mutex_unlock(&lock);
}
#endif

#define EXPECT_ONLY_READERS_TO_SHARE(name) \
	do { \
		static name##_t lock = KSYNC_LOCK_INIT(lock); \
\
		name##_lock_shared(&lock); \
		cr_expect_not(name##_trylock(&lock)); \
		cr_assert(name##_trylock_shared(&lock)); \
		name##_unlock_shared(&lock); \
		name##_unlock_shared(&lock); \
		name##_lock(&lock); \
		cr_expect_not(name##_trylock_shared(&lock)); \
		name##_unlock(&lock); \
		cr_expect(name##_trylock(&lock)); \
	} while (0)

#if KSYNC_CONFIG_QRWLOCK && KSYNC_CONFIG_PHASE_FAIR_RWLOCK
Test(c_interface, only_readers_share_a_spinning_lock)
{
	EXPECT_ONLY_READERS_TO_SHARE(ksync_qrwlock);
	EXPECT_ONLY_READERS_TO_SHARE(ksync_phase_fair_rwlock);
}
#endif

#if KSYNC_CONFIG_SHARED_MUTEX
Test(c_interface, a_shared_mutex_needs_no_special_alignment)
{
	static _Alignas(64) uint64_t memory[sizeof(ksync_shared_mutex_t) / sizeof(uint64_t) + 8];

	for (int shift = 0; shift < 8; shift++) {
		ksync_shared_mutex_t *lock = (ksync_shared_mutex_t *)(memory + shift);

		memset(memory, 0x55, sizeof(memory));
		ksync_lock_init(lock);
		ksync_shared_mutex_lock_shared(lock);
		cr_expect_not(ksync_shared_mutex_trylock(lock));
		ksync_shared_mutex_unlock_shared(lock);
		cr_assert(ksync_shared_mutex_trylock(lock));
		cr_expect_not(ksync_shared_mutex_trylock_shared(lock));
		ksync_shared_mutex_unlock(lock);
		cr_expect(ksync_shared_mutex_trylock_shared(lock));
		ksync_shared_mutex_unlock_shared(lock);
	}
}
#endif

Test(c_interface, copies_take_any_size_and_alignment)
{
	const char text[] = "abcdefghijklmnopqrstuvwxyz";
	_Alignas(8) char shared[40] = { 0 };
	char copy[sizeof(text)] = { 0 };

	ksync_seq_store(shared + 3, text, 21);
	ksync_seq_load(copy, shared + 4, 24);
	cr_expect_str_eq(copy, "bcdefghijklmnopqrstu");
	cr_expect_eq(shared[2], 0);
}

#if KSYNC_CONFIG_SEQLOCK
Test(c_interface, a_write_forces_a_retry)
{
	ksync_seqlock_t lock = KSYNC_LOCK_INIT(lock);
	uint64_t begun = ksync_seqlock_read_begin(&lock);

	cr_expect_not(ksync_seqlock_read_retry(&lock, begun));
	cr_assert(ksync_seqlock_try_upgrade(&lock, begun));
	ksync_seqlock_unlock(&lock);
	cr_expect(ksync_seqlock_read_retry(&lock, begun));
	cr_expect_not(ksync_seqlock_try_upgrade(&lock, begun));
}
#endif

#if KSYNC_CONFIG_RCU_MEMB
static void unlink_head(struct ksync_rcu_head *head)
{
	head->callback = NULL;
}

Test(c_interface, a_barrier_awaits_a_callback)
{
	struct ksync_rcu_head head;
	uint64_t cookie;

	ksync_rcu_read_lock();
	ksync_rcu_call(&head, unlink_head);
	cookie = ksync_rcu_start_poll();
	cr_expect_not(ksync_rcu_poll(cookie));
	ksync_rcu_read_unlock();
	ksync_rcu_barrier();
	cr_expect(head.callback == NULL);
	ksync_rcu_synchronize();
	cr_expect(ksync_rcu_poll(cookie));
}

Test(c_interface, the_inline_read_side_pairs_with_the_librarys)
{
	void (*volatile unlock)(void) = ksync_rcu_read_unlock;
	uint64_t cookie;

	ksync_rcu_read_lock();
	ksync_rcu_read_lock();
	cookie = ksync_rcu_start_poll();
	unlock();
	usleep(20000);
	cr_expect_not(ksync_rcu_poll(cookie));
	ksync_rcu_read_unlock();
	ksync_rcu_synchronize();
	cr_expect(ksync_rcu_poll(cookie));
}

/* So large that malloc() maps it, and free() unmaps it. */
struct huge {
	char before[KSYNC_RCU_OFFSET_LIMIT - 8];
	struct ksync_rcu_head head;
	char after[64 << 20];
};

Test(c_interface, an_object_is_freed_after_its_readers)
{
	struct huge *objects[] = { malloc(sizeof(struct huge)), NULL }, **next = objects;
	void *page = (void *)((uintptr_t)objects[0] & -(uintptr_t)getpagesize());

	ksync_rcu_read_lock();
	ksync_rcu_free(*next++, head);
	ksync_rcu_free(*next++, head);
	cr_expect_eq(next, objects + 2);
	usleep(20000);
	cr_expect_eq(msync(page, 1, MS_ASYNC), 0);
	ksync_rcu_read_unlock();
	ksync_rcu_barrier();
	cr_expect_eq(msync(page, 1, MS_ASYNC), -1);
}
#endif
