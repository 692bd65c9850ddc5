/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_ALLOCATION_H
#define KSYNC_LINUX_ALLOCATION_H

/* The allocators, whose entry points differ with each version of Linux. None ever fails. */

void *ksync_allocate(size_t count, size_t size, gfp_t flags);
void *ksync_duplicate(const void *original, size_t size, gfp_t flags);

#define kmalloc_array(count, size, flags) ksync_allocate(count, size, flags)
#define kmalloc(size, flags) ksync_allocate(1, size, flags)
#define kcalloc(count, size, flags) ksync_allocate(count, size, (flags) | __GFP_ZERO)
#define kzalloc(size, flags) kcalloc(1, size, flags)
#define kmalloc_node(size, flags, node) kmalloc(size, flags)
#define kzalloc_node(size, flags, node) kzalloc(size, flags)
#define kvmalloc(size, flags) kmalloc(size, flags)
#define kvzalloc(size, flags) kzalloc(size, flags)
#define kvmalloc_array(count, size, flags) kmalloc_array(count, size, flags)
#define kvcalloc(count, size, flags) kcalloc(count, size, flags)
#define kmemdup(original, size, flags) ksync_duplicate(original, size, flags)

struct kmem_cache;
struct kmem_cache *ksync_create_cache(size_t size, _Bool is_typesafe, void (*constructor)(void *));
void *ksync_allocate_from(struct kmem_cache *cache, gfp_t flags);

#define kmem_cache_create(name, size, alignment, flags, constructor) \
	ksync_create_cache(size, (flags)&SLAB_TYPESAFE_BY_RCU, constructor)
#define KMEM_CACHE(tag, flags) kmem_cache_create(#tag, sizeof(struct tag), 0, flags, NULL)
#define kmem_cache_alloc(cache, flags) ksync_allocate_from(cache, flags)
#define kmem_cache_zalloc(cache, flags) ksync_allocate_from(cache, (flags) | __GFP_ZERO)

#endif
