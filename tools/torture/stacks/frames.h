/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_FRAMES_H
#define KSYNC_FRAMES_H

/*
 * How a platform gets at its threads' stacks. A thread is known by a handle: its task_struct in the
 * kernel, and its id in a program.
 */

#include <ksync/detail/c_types.h>

KSYNC_C_BEGIN

#define KSYNC_MOST_FRAMES 48

/* Innermost first. Each address lies inside the call, or at the interrupted instruction. */
struct ksync_frames {
	uint32_t count;
	uintptr_t at[KSYNC_MOST_FRAMES];
};

void ksync_unwind_begin(void);
/* Once this returns, ksync_torture_save_stack() is not called any more. */
void ksync_unwind_end(void);

/* The caller's handle. */
uintptr_t ksync_unwind_self(void);
/* Lets others unwind the caller, and keeps its handle valid until it is released. */
void ksync_unwind_allow(void);
void ksync_unwind_release(uintptr_t thread);

/*
 * These three work in any context but NMI, and never wait.
 *
 * The first starts at the frame that holds @from, if there is one. The second fails unless the
 * thread is off its CPU, and the platform can read its stack there. The third interrupts the
 * thread, which then calls ksync_torture_save_stack(). That may miss it.
 */
void ksync_unwind_own(struct ksync_frames *frames, uintptr_t from);
bool ksync_unwind_sleeper(struct ksync_frames *frames, uintptr_t thread);
void ksync_unwind_interrupt(uintptr_t thread);

struct ksync_helper {
	uintptr_t thread;
	uint32_t id;
};

/* Finds other threads that may be in ksync's code, such as RCU's. Each must be released. */
uint32_t ksync_unwind_find_helpers(struct ksync_helper *found, uint32_t most);

/*
 * Writes "SYMBOL+OFFSET [OBJECT+OFFSET]", as far as that is known, which the command turns into
 * source lines. Says whether the code is ksync's or a user's, and not the system's.
 */
bool ksync_unwind_describe(uintptr_t address, char *text, size_t size);

/* In a guest with --gdb, stays here until gdb has attached. NULL stands for a hang, and sleeps. */
void ksync_await_gdb(const char *violation);

/*
 * The torture implements this for the interrupted thread. It says whether the thread should stay
 * where it is, if being interrupted would end its sleep.
 */
bool ksync_torture_save_stack(uintptr_t interrupted_at);

KSYNC_C_END

#endif
