/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_PRELUDE_H
#define KSYNC_PRELUDE_H

/* Comes before each of the user's files that is instrumented, for what the instrumentation alone
 * would lose. */

#ifdef KSYNC_FOR_CHECKER
/* An empty statement would leave no trace in the assembly, where the command looks for compiler
 * barriers. Plain `volatile` cannot be such a macro, since a declarator may follow it. */
#define __volatile__(...) __volatile__("# ksync: volatile\n\t" __VA_ARGS__)

/* These attributes would hide a function's accesses, or put a variable in the real thread. */
#define no_sanitize_thread __unused__
#define __no_sanitize_thread__ __unused__
#define no_sanitize_coverage __unused__
#define no_sanitize(...) __unused__
#define __no_sanitize__(...) __unused__
#define tls_model(model) __unused__
#define __tls_model__(model) __unused__
#elif defined(__x86_64__)
/* As inline assembly, the command can find it and count it. */
#define __builtin_ia32_pause() ({ __asm__ volatile("pause" : : : "memory"); })
#endif

#ifdef __cplusplus
extern "C"
#endif
	void
	ksync_announce_full_barrier(void);

/* The instrumentation reports these as seq_cst, which is weaker than the full barrier that they
 * are. */
#define KSYNC_FULL_BARRIER(operation) (ksync_announce_full_barrier(), operation)
#define __sync_fetch_and_add(...) KSYNC_FULL_BARRIER(__sync_fetch_and_add(__VA_ARGS__))
#define __sync_add_and_fetch(...) KSYNC_FULL_BARRIER(__sync_add_and_fetch(__VA_ARGS__))
#define __sync_fetch_and_sub(...) KSYNC_FULL_BARRIER(__sync_fetch_and_sub(__VA_ARGS__))
#define __sync_sub_and_fetch(...) KSYNC_FULL_BARRIER(__sync_sub_and_fetch(__VA_ARGS__))
#define __sync_fetch_and_or(...) KSYNC_FULL_BARRIER(__sync_fetch_and_or(__VA_ARGS__))
#define __sync_or_and_fetch(...) KSYNC_FULL_BARRIER(__sync_or_and_fetch(__VA_ARGS__))
#define __sync_fetch_and_and(...) KSYNC_FULL_BARRIER(__sync_fetch_and_and(__VA_ARGS__))
#define __sync_and_and_fetch(...) KSYNC_FULL_BARRIER(__sync_and_and_fetch(__VA_ARGS__))
#define __sync_fetch_and_xor(...) KSYNC_FULL_BARRIER(__sync_fetch_and_xor(__VA_ARGS__))
#define __sync_xor_and_fetch(...) KSYNC_FULL_BARRIER(__sync_xor_and_fetch(__VA_ARGS__))
#define __sync_fetch_and_nand(...) KSYNC_FULL_BARRIER(__sync_fetch_and_nand(__VA_ARGS__))
#define __sync_nand_and_fetch(...) KSYNC_FULL_BARRIER(__sync_nand_and_fetch(__VA_ARGS__))
#define __sync_bool_compare_and_swap(...) \
	KSYNC_FULL_BARRIER(__sync_bool_compare_and_swap(__VA_ARGS__))
#define __sync_val_compare_and_swap(...) \
	KSYNC_FULL_BARRIER(__sync_val_compare_and_swap(__VA_ARGS__))

#endif
