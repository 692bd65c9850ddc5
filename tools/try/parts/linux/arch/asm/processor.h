/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_ASM_PROCESSOR_H
#define KSYNC_ARCH_ASM_PROCESSOR_H

#include <asm/ptrace.h>
#include <tools/try/parts/linux/machine.h>

#define TASK_SIZE (1UL << 47)
#define task_pt_regs(task) ((struct pt_regs *)NULL)

struct thread_struct {
};

#endif
