/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_ASM_PTRACE_H
#define KSYNC_ARCH_ASM_PTRACE_H

struct pt_regs {
	unsigned long ip;
	unsigned long sp;
};

#define user_mode(registers) 0
#define instruction_pointer(registers) ((registers)->ip)
#define user_stack_pointer(registers) ((registers)->sp)
#define regs_return_value(registers) 0

#endif
