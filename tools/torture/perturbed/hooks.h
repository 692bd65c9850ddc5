/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_PERTURBED_HOOKS_H
#define KSYNC_PERTURBED_HOOKS_H

/* What the perturbed copy calls in the torture's engine. Any context may. */

#include <ksync/detail/c_types.h>

KSYNC_C_BEGIN

/* Before each atomic access. It tells accesses apart by its return address. */
void ksync_perturb(void);
/*
 * A deterministic guest runs one CPU at a time, and moves on to the next at a pause instruction.
 * There this makes one now and then, so that the seed chooses the interleaving.
 */
void ksync_perturbed_offer_turn(void);
/* How many of its @nodes a queued waiter must pass over. */
uint32_t ksync_perturbed_first_node(uint32_t nodes);
void ksync_perturbed_reach(uint32_t slow_path);

/* The emulated store buffer. These two say whether it has taken the access over. */
bool ksync_perturbed_store(uintptr_t address, size_t size, uint64_t value);
bool ksync_perturbed_load(uintptr_t address, size_t size, uint64_t *value);
/* Drains the caller's stores: all, or if any touches those bytes. */
void ksync_perturbed_fence(void);
void ksync_perturbed_fence_for(uintptr_t address, size_t size);
/* Drains any thread's. */
void ksync_perturbed_heavy_fence(void);

/* The system's answers, which a mishap may change. */
bool ksync_perturbed_lacks_memory(void);
bool ksync_perturbed_lacks_threads(void);
uint64_t ksync_perturbed_timeout(uint64_t timeout_ns);
void ksync_perturbed_timed_out(uint64_t timeout_ns);
/* Says whether a script was waiting for it, so that it stays out of the log. */
bool ksync_perturbed_takes_warning(const char *line);

/* These two count @block unless it is NULL, and return it. */
void *ksync_perturbed_allocated(void *block);
void *ksync_perturbed_freed(void *block);

#define KSYNC_PERTURBED_ALLOCATION(call) \
	ksync_perturbed_allocated(ksync_perturbed_lacks_memory() ? nullptr : (call))

KSYNC_C_END

#endif
