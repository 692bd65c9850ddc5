/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_DISTURB_H
#define KSYNC_DISTURB_H

/*
 * Preemption and interrupts. The kernel has real-time threads and timers for them, and a program
 * has signals. A level is a ksync::detail::context.
 */

#include <ksync/detail/c_types.h>

KSYNC_C_BEGIN

/* The intervals are means for one CPU, and 0 turns that disturbance off. */
struct ksync_disturbance {
	uint64_t seed;
	uint64_t preempt_interval_ns;
	uint64_t irq_interval_ns;
	uint32_t threads;
};

bool ksync_disturb_start(const struct ksync_disturbance *how);
/* Once the workers have left, nothing calls the torture after this returns. */
void ksync_disturb_stop(void);

/* A worker calls these around its work. */
bool ksync_disturb_enter(void);
void ksync_disturb_leave(void);

/*
 * A signal wakes a sleeper whose wake-up was lost, so userspace needs periods without signals.
 * After one, each worker calls ksync_disturb_resume().
 */
void ksync_disturb_pause(bool quiet);
void ksync_disturb_resume(void);

/* Masks the interrupts up to @level, which is above task level. Calls nest. */
unsigned long ksync_disturb_mask(uint32_t level);
void ksync_disturb_unmask(uint32_t level, unsigned long saved);

/* Once they are forbidden again, none runs but in a worker that has not left. */
void ksync_disturb_allow_interrupts_on_demand(bool allowed);
/* If they are allowed, interrupts the caller right here, unless it has masked that. */
void ksync_disturb_interrupt_now(void);

/* A number that changes with what the caller has masked. In a program it is always 0. */
uint32_t ksync_disturb_context(void);
/* Whether preemption and the interrupts up to @level are off. True where nobody can tell. */
bool ksync_disturb_shuts_out(uint32_t level);

/* Whether only one CPU runs at a time, as in a deterministic guest. */
bool ksync_disturb_cpus_take_turns(void);

/* Takes a CPU offline, or brings back the one that it took. Says whether it did. */
bool ksync_disturb_toggle_cpu(uint32_t random);

/* Callbacks that the torture implements. */
void ksync_torture_interrupt(uint32_t level);
void ksync_torture_preempted(uint32_t thread);

KSYNC_C_END

#endif
