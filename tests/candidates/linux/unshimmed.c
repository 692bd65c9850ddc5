// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* One of Linux's locks, with no shim. -D says which, and FILE may name the file that has it. */
#ifdef FILE
#include FILE
#endif
#include <linux/mutex.h>
#include <linux/rwsem.h>
#include <linux/spinlock.h>

#if defined(WITH_MUTEX)
#define TYPE struct mutex
#define INIT mutex_init
#define LOCK mutex_lock
#define UNLOCK mutex_unlock
#elif defined(WITH_RWSEM)
#define TYPE struct rw_semaphore
#define INIT init_rwsem
#define LOCK down_write
#define UNLOCK up_write
#elif defined(WITH_QSPINLOCK)
#define TYPE struct qspinlock
#define INIT(lock) atomic_set(&(lock)->val, 0)
#define LOCK queued_spin_lock
#define UNLOCK queued_spin_unlock
#else
#define TYPE spinlock_t
#define INIT spin_lock_init
#define LOCK spin_lock
#define UNLOCK spin_unlock
#endif

struct candidate {
	TYPE lock;
};

static void candidate_init(struct candidate *own)
{
	INIT(&own->lock);
}

static void candidate_lock(struct candidate *own)
{
	LOCK(&own->lock);
}

static void candidate_unlock(struct candidate *own)
{
	UNLOCK(&own->lock);
}

#ifdef WITH_RWSEM
static void candidate_read_lock(struct candidate *own)
{
	down_read(&own->lock);
}

static void candidate_read_unlock(struct candidate *own)
{
	up_read(&own->lock);
}
#endif
