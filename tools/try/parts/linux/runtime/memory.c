// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Allocation. The checker's heap finds uses after free, and reads of what was never written. */
#include "runtime.h"

void *ksync_allocate(size_t count, size_t size, gfp_t flags)
{
	size_t bytes;
	void *block;

	if (flags & __GFP_DIRECT_RECLAIM)
		might_sleep();
	if (__builtin_mul_overflow(count, size, &bytes) || bytes > 1UL << 31)
		return NULL;
	if (bytes == 0)
		return ZERO_SIZE_PTR;
	block = aligned_alloc(SMP_CACHE_BYTES, bytes);
	return block && (flags & __GFP_ZERO) ? memset(block, 0, bytes) : block;
}

void *ksync_duplicate(const void *original, size_t size, gfp_t flags)
{
	void *copy = kmalloc(size, flags);

	return copy ? memcpy(copy, original, size) : NULL;
}

void kfree(const void *block)
{
	if (block != ZERO_SIZE_PTR)
		free((void *)block);
}

void kvfree(const void *block)
{
	kfree(block);
}

struct kmem_cache {
	size_t size;
	void (*constructor)(void *);
};

struct kmem_cache *ksync_create_cache(size_t size, bool is_typesafe, void (*constructor)(void *))
{
	struct kmem_cache *cache = kmalloc(sizeof(*cache), GFP_KERNEL);

	if (is_typesafe)
		ksync_linux_not_modelled("SLAB_TYPESAFE_BY_RCU");
	cache->size = size;
	cache->constructor = constructor;
	return cache;
}

void *ksync_allocate_from(struct kmem_cache *cache, gfp_t flags)
{
	void *object = kmalloc(cache->size, flags);

	if (object && cache->constructor)
		cache->constructor(object);
	return object;
}

void kmem_cache_free(struct kmem_cache *cache, void *object)
{
	kfree(object);
}

void kmem_cache_destroy(struct kmem_cache *cache)
{
	kfree(cache);
}

/* per_cpu.h says what such a pointer holds. */
void *ksync_allocate_per_cpu(unsigned long size)
{
	const unsigned long units = size / KSYNC_STRIDE_UNIT + 1;
	char *first;

	if (units >> (64 - KSYNC_STRIDE_SHIFT))
		return NULL;
	first = aligned_alloc(KSYNC_STRIDE_UNIT,
			      units * KSYNC_STRIDE_UNIT * ksync_linux_cpu_count());
	for (unsigned int cpu = 0; first && cpu < ksync_linux_cpu_count(); cpu++)
		memset(first + cpu * units * KSYNC_STRIDE_UNIT, 0, size);
	return first ? (void *)((unsigned long)first | units << KSYNC_STRIDE_SHIFT) : NULL;
}

void free_percpu(void *variable)
{
	if (variable)
		free(per_cpu_ptr((char *)variable, 0));
}
