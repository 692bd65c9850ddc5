/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_COMMON_SLEEPING_LOCKS_H
#define KSYNC_LINUX_COMMON_SLEEPING_LOCKS_H

/* Locks and waits that may sleep. Each orders as an acquire and a release, and no more. */

#include "lists.h"
#include "locks.h"
#include "tasks.h"

struct mutex {
	atomic_long_t owner;
};

#define __MUTEX_INITIALIZER(name) \
	{ \
		ATOMIC_LONG_INIT(0) \
	}
#define DEFINE_MUTEX(name) struct mutex name = __MUTEX_INITIALIZER(name)
#define mutex_init(lock) ((void)((lock)->owner.counter = 0))
#define mutex_destroy(lock) ((void)(lock))
#define mutex_lock_nested(lock, subclass) mutex_lock(lock)

void mutex_lock(struct mutex *lock);
int mutex_lock_interruptible(struct mutex *lock);
int mutex_lock_killable(struct mutex *lock);
int mutex_trylock(struct mutex *lock);
void mutex_unlock(struct mutex *lock);
bool mutex_is_locked(struct mutex *lock);

#define KSYNC_SLEEP_UNTIL(condition) (might_sleep(), KSYNC_SPIN_UNTIL(condition))

struct rw_semaphore {
	int holders;
};

#define DECLARE_RWSEM(name) struct rw_semaphore name = { 0 }
#define init_rwsem(lock) rwlock_init(lock)
#define down_read_trylock(lock) ksync_try_read(&(lock)->holders)
#define down_write_trylock(lock) ksync_try_write(&(lock)->holders)
#define down_read(lock) KSYNC_SLEEP_UNTIL(down_read_trylock(lock))
#define down_write(lock) KSYNC_SLEEP_UNTIL(down_write_trylock(lock))
#define up_read(lock) KSYNC_RELEASE(&(lock)->holders, -1)
#define up_write(lock) KSYNC_RELEASE(&(lock)->holders, 1)
#define downgrade_write(lock) KSYNC_RELEASE(&(lock)->holders, 2)

/* The acquire pairs with up() and complete(). */
static inline bool ksync_try_down(int *count)
{
	for (int seen = READ_ONCE(*count), found; seen > 0; seen = found) {
		found = KSYNC_CMPXCHG(count, seen, seen - 1, __ATOMIC_ACQUIRE, KSYNC_LINUX_FIXED);
		if (found == seen)
			return true;
	}
	return false;
}

struct semaphore {
	int count;
};

#define DEFINE_SEMAPHORE(name, count) struct semaphore name = { count }
#define sema_init(semaphore, value) ((void)((semaphore)->count = (value)))
#define down_trylock(semaphore) (!ksync_try_down(&(semaphore)->count))

static inline void down(struct semaphore *semaphore)
{
	KSYNC_SLEEP_UNTIL(ksync_try_down(&semaphore->count));
}

static inline void up(struct semaphore *semaphore)
{
	KSYNC_RELEASE(&semaphore->count, 1);
}

struct completion {
	int done;
};

#define DECLARE_COMPLETION(name) struct completion name = { 0 }
#define DECLARE_COMPLETION_ONSTACK DECLARE_COMPLETION
#define init_completion(completion) ((void)((completion)->done = 0))
#define reinit_completion init_completion
#define try_wait_for_completion(completion) ksync_try_down(&(completion)->done)
#define wait_for_completion(completion) KSYNC_SLEEP_UNTIL(try_wait_for_completion(completion))
#define complete_all(completion) \
	((void)KSYNC_CHANGE(OR, &(completion)->done, 1 << 30, __ATOMIC_RELEASE, KSYNC_LINUX_FIXED))

static inline void complete(struct completion *completion)
{
	KSYNC_RELEASE(&completion->done, 1);
}

/* Its waiters do sleep, so that a missing wake_up() shows. */
typedef struct wait_queue_head {
	spinlock_t lock;
	struct list_head head;
} wait_queue_head_t;

struct ksync_waiter {
	struct list_head link;
	struct task_struct *task;
};

#define DECLARE_WAIT_QUEUE_HEAD(name) wait_queue_head_t name = { .head = LIST_HEAD_INIT(name.head) }
#define init_waitqueue_head(queue) (spin_lock_init(&(queue)->lock), INIT_LIST_HEAD(&(queue)->head))
#define waitqueue_active(queue) (!list_empty(&(queue)->head))
#define wq_has_sleeper(queue) (smp_mb(), waitqueue_active(queue))

static inline void ksync_set_waiting(wait_queue_head_t *queue, struct ksync_waiter *waiter,
				     bool waits)
{
	unsigned long flags;

	spin_lock_irqsave(&queue->lock, flags);
	waits ? list_add_tail(&waiter->link, &queue->head) : list_del(&waiter->link);
	spin_unlock_irqrestore(&queue->lock, flags);
}

static inline void ksync_wake_waiters(wait_queue_head_t *queue, unsigned int states)
{
	struct ksync_waiter *waiter;
	unsigned long flags;

	spin_lock_irqsave(&queue->lock, flags);
	list_for_each_entry(waiter, &queue->head, link)
		wake_up_state(waiter->task, states);
	spin_unlock_irqrestore(&queue->lock, flags);
}

#define wake_up(queue) ksync_wake_waiters(queue, TASK_NORMAL)
#define wake_up_all wake_up
#define wake_up_interruptible(queue) ksync_wake_waiters(queue, TASK_INTERRUPTIBLE)

/* The barrier after the state pairs with that of the wake-up. */
#define KSYNC_WAIT_EVENT(queue, condition, state) \
	({ \
		int ksync_error = 0; \
		might_sleep(); \
		if (!(condition)) { \
			struct ksync_waiter ksync_waiter = { .task = current }; \
			ksync_set_waiting(&(queue), &ksync_waiter, true); \
			while (__set_current_state(state), KSYNC_FENCE(FIXED_MB), \
			       !(condition) && \
				       !(ksync_error = signal_pending_state(state, current) \
							       ? -ERESTARTSYS \
							       : 0)) \
				schedule(); \
			__set_current_state(TASK_RUNNING); \
			ksync_set_waiting(&(queue), &ksync_waiter, false); \
		} \
		ksync_error; \
	})
#define wait_event(queue, condition) \
	((void)KSYNC_WAIT_EVENT(queue, condition, TASK_UNINTERRUPTIBLE))
#define wait_event_interruptible(queue, condition) \
	KSYNC_WAIT_EVENT(queue, condition, TASK_INTERRUPTIBLE)
#define wait_event_killable(queue, condition) KSYNC_WAIT_EVENT(queue, condition, TASK_KILLABLE)

#endif
