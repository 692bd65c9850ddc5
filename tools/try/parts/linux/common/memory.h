/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_COMMON_MEMORY_H
#define KSYNC_LINUX_COMMON_MEMORY_H

/* Allocation, and counts of references. */

#include "kernel.h"

typedef unsigned int gfp_t;

#define __GFP_DIRECT_RECLAIM 1U
#define __GFP_ZERO 2U
#define __GFP_NOWARN 0U
#define __GFP_NOFAIL 0U
#define GFP_KERNEL __GFP_DIRECT_RECLAIM
#define GFP_ATOMIC 0U
#define GFP_NOWAIT 0U
#define SLAB_TYPESAFE_BY_RCU 1U
#define SLAB_HWCACHE_ALIGN 0U
#define SLAB_PANIC 0U
#define ZERO_SIZE_PTR ((void *)16)

#include "../allocation.h"

void kfree(const void *block);
void kvfree(const void *block);
void kmem_cache_free(struct kmem_cache *cache, void *object);
void kmem_cache_destroy(struct kmem_cache *cache);
void free_percpu(void *variable);

#define alloc_percpu(type) ((__typeof__(type) *)ksync_allocate_per_cpu(sizeof(type)))

typedef struct {
	atomic_t refs;
} refcount_t;

#define REFCOUNT_INIT(count) \
	{ \
		ATOMIC_INIT(count) \
	}
#define refcount_set(count, value) atomic_set(&(count)->refs, value)
#define refcount_read(count) ((unsigned int)atomic_read(&(count)->refs))

static inline void refcount_inc(refcount_t *count)
{
	WARN(atomic_fetch_inc_relaxed(&count->refs) <= 0, "refcount_inc() of a count of 0");
}

static inline bool refcount_inc_not_zero(refcount_t *count)
{
	int seen = atomic_read(&count->refs);

	while (seen && !atomic_try_cmpxchg_relaxed(&count->refs, &seen, seen + 1))
		;
	return seen;
}

static inline void refcount_dec(refcount_t *count)
{
	WARN(atomic_fetch_dec_release(&count->refs) <= 1, "refcount_dec() of the last reference");
}

/* The last one's acquire pairs with the release of each before it. */
static inline bool refcount_dec_and_test(refcount_t *count)
{
	const int seen = atomic_fetch_dec_release(&count->refs);

	WARN(seen <= 0, "refcount_dec_and_test() of a count of 0");
	if (seen != 1)
		return false;
	smp_acquire__after_ctrl_dep();
	return true;
}

struct kref {
	refcount_t refcount;
};

#define kref_init(kref) refcount_set(&(kref)->refcount, 1)
#define kref_read(kref) refcount_read(&(kref)->refcount)
#define kref_get(kref) refcount_inc(&(kref)->refcount)
#define kref_get_unless_zero(kref) refcount_inc_not_zero(&(kref)->refcount)

static inline int kref_put(struct kref *kref, void (*release)(struct kref *))
{
	if (!refcount_dec_and_test(&kref->refcount))
		return 0;
	release(kref);
	return 1;
}

#endif
