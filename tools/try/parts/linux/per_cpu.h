/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_PER_CPU_H
#define KSYNC_LINUX_PER_CPU_H

/*
 * Per-CPU variables. A static one is only the pattern for each CPU's copy. A pointer from
 * alloc_percpu() holds CPU 0's address, and in its top bits the distance between two copies.
 */

#include "context.h"
#include "machine.h"

#define KSYNC_PER_CPU_SECTION __attribute__((__section__("ksync_per_cpu")))
#define KSYNC_STRIDE_SHIFT 48
#define KSYNC_STRIDE_UNIT 128

/* It has no branch, which the checker would take for a control dependency. */
static __inline__ unsigned long ksync_copy_of(unsigned long pointer, unsigned long cpu)
{
	const unsigned long stride = (pointer >> KSYNC_STRIDE_SHIFT) * KSYNC_STRIDE_UNIT;
	const unsigned long if_static = (long)(stride - 1) >> 63;
	const unsigned long to_static =
		ksync_linux_per_cpu_offset() + cpu * ksync_linux_per_cpu_stride();

	return (pointer & ((1UL << KSYNC_STRIDE_SHIFT) - 1)) + cpu * stride +
	       (to_static & if_static);
}

/* The optimizer must not know that the result points outside the variable. */
#ifdef __OPTIMIZE__
#define KSYNC_HIDDEN(pointer) \
	({ \
		unsigned long ksync_pattern = (unsigned long)(pointer); \
		__asm__("" : "+r"(ksync_pattern)); \
		ksync_pattern; \
	})
#else
#define KSYNC_HIDDEN(pointer) ((unsigned long)(pointer))
#endif

#define per_cpu_ptr(pointer, cpu) \
	((__typeof__(*(pointer)) *)ksync_copy_of(KSYNC_HIDDEN(pointer), cpu))
#define raw_cpu_ptr(pointer) per_cpu_ptr(pointer, ksync_linux_cpu())
#define this_cpu_ptr(pointer) raw_cpu_ptr(pointer)

/*
 * These are marked accesses, since other CPUs may read the variable with READ_ONCE(). No interrupt
 * comes between the load and the store of this_cpu_*(), but another CPU's store may.
 */
#define KSYNC_UPDATE(variable, is_stored, value) \
	({ \
		__auto_type ksync_own = raw_cpu_ptr(&(variable)); \
		const KSYNC_VALUE_OF(ksync_own) ksync_old = KSYNC_ONCE(*ksync_own); \
		if (is_stored) \
			KSYNC_SET_ONCE(*ksync_own, value); \
		ksync_old; \
	})
#ifdef KSYNC_FOR_CHECKER
#define KSYNC_UNINTERRUPTED(operation) \
	({ \
		const unsigned long ksync_flags = arch_local_irq_save(); \
		__auto_type ksync_done = (operation); \
		arch_local_irq_restore(ksync_flags); \
		ksync_done; \
	})
#else
#define KSYNC_UNINTERRUPTED(operation) (operation)
#endif

#define raw_cpu_read(variable) KSYNC_ONCE(*raw_cpu_ptr(&(variable)))
#define raw_cpu_write(variable, value) KSYNC_SET_ONCE(*raw_cpu_ptr(&(variable)), value)
#define raw_cpu_add_return(variable, amount) \
	({ \
		KSYNC_VALUE_OF(&(variable)) ksync_sum; \
		KSYNC_UPDATE(variable, 1, ksync_sum = ksync_old + (amount)); \
		ksync_sum; \
	})
#define raw_cpu_add(variable, amount) ((void)raw_cpu_add_return(variable, amount))
#define raw_cpu_and(variable, bits) ((void)KSYNC_UPDATE(variable, 1, ksync_old & (bits)))
#define raw_cpu_or(variable, bits) ((void)KSYNC_UPDATE(variable, 1, ksync_old | (bits)))
#define raw_cpu_xchg(variable, value) KSYNC_UPDATE(variable, 1, value)
#define raw_cpu_cmpxchg(variable, expected, value) \
	KSYNC_UPDATE(variable, ksync_old == (expected), value)

#define this_cpu_read(variable) raw_cpu_read(variable)
#define this_cpu_write(variable, value) raw_cpu_write(variable, value)
#define this_cpu_add_return(variable, amount) \
	KSYNC_UNINTERRUPTED(raw_cpu_add_return(variable, amount))
#define this_cpu_add(variable, amount) ((void)this_cpu_add_return(variable, amount))
#define this_cpu_and(variable, bits) ((void)KSYNC_UNINTERRUPTED((raw_cpu_and(variable, bits), 0)))
#define this_cpu_or(variable, bits) ((void)KSYNC_UNINTERRUPTED((raw_cpu_or(variable, bits), 0)))
#define this_cpu_xchg(variable, value) KSYNC_UNINTERRUPTED(raw_cpu_xchg(variable, value))
#define this_cpu_cmpxchg(variable, expected, value) \
	KSYNC_UNINTERRUPTED(raw_cpu_cmpxchg(variable, expected, value))
#define this_cpu_try_cmpxchg(variable, expected, value) \
	({ \
		__auto_type ksync_expected = (expected); \
		const KSYNC_VALUE_OF(ksync_expected) ksync_wanted = *ksync_expected; \
		(*ksync_expected = this_cpu_cmpxchg(variable, ksync_wanted, value)) == \
			ksync_wanted; \
	})

#endif
