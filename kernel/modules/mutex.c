// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The sleeping locks. They are part of ksync_core.ko, which holds their wait table. */
#include "exports.h"

#ifdef CONFIG_DEBUG_LOCK_ALLOC
/* The initializers serve every lock and say "spins". A class takes its type from its first use. */
static struct lockdep_map *as_sleeping(struct lockdep_map *map)
{
	if (READ_ONCE(map->wait_type_inner) != LD_WAIT_SLEEP)
		WRITE_ONCE(map->wait_type_inner, LD_WAIT_SLEEP);
	return map;
}
#endif

/* @form is empty or _shared. @acquire tells lockdep, and @flags the contention tracepoints. */
#define KSYNC_EXPORT_SLEEPING_LOCK(name, form, acquire, flags) \
	KSYNC_EXPORT_SLEEPING_LOCK_BY(ksync_lock_traced, name, form, acquire, flags)

#define KSYNC_EXPORT_SLEEPING_LOCK_BY(take, name, form, acquire, flags) \
	void name##_lock##form##_raw(name##_t *lock); \
	bool name##_trylock##form##_raw(name##_t *lock); \
	void name##_unlock##form##_raw(name##_t *lock); \
\
	void name##_lock##form(name##_t *lock) \
	{ \
		might_sleep(); \
		acquire(as_sleeping(&lock->dep_map), 0, 0, _RET_IP_); \
		take(name##_lock##form##_raw, name##_trylock##form##_raw, lock, flags); \
	} \
\
	bool name##_trylock##form(name##_t *lock) \
	{ \
		if (!name##_trylock##form##_raw(lock)) \
			return false; \
		acquire(as_sleeping(&lock->dep_map), 0, 1, _RET_IP_); \
		return true; \
	} \
\
	void name##_unlock##form(name##_t *lock) \
	{ \
		lock_release(&lock->dep_map, _RET_IP_); \
		name##_unlock##form##_raw(lock); \
	} \
\
	EXPORT_SYMBOL_GPL(name##_lock##form); \
	EXPORT_SYMBOL_GPL(name##_trylock##form); \
	EXPORT_SYMBOL_GPL(name##_unlock##form)

#if KSYNC_CONFIG_MUTEX
KSYNC_EXPORT_SLEEPING_LOCK(ksync_mutex, , mutex_acquire, LCB_F_MUTEX);
#endif

#if KSYNC_CONFIG_PI_MUTEX && defined(CONFIG_RT_MUTEXES)
/* Its rt_mutex fires the tracepoints. */
KSYNC_EXPORT_SLEEPING_LOCK_BY(ksync_lock_untraced, ksync_pi_mutex, , mutex_acquire, 0);
#endif

#if KSYNC_CONFIG_SHARED_MUTEX
KSYNC_EXPORT_SLEEPING_LOCK(ksync_shared_mutex, , rwsem_acquire, LCB_F_WRITE);
KSYNC_EXPORT_SLEEPING_LOCK(ksync_shared_mutex, _shared, rwsem_acquire_read, LCB_F_READ);
#endif
