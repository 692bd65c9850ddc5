# SPDX-License-Identifier: GPL-2.0-only OR MIT
ksync_torture-y += $(addprefix tools/torture/stacks/,stacks.o kernel.o await_gdb.o)

# Linux exports this since 6.7, for one file system that has since left.
CFLAGS_tools/torture/stacks/kernel.o := \
	$(shell grep -qsw stack_trace_save_tsk $(objtree)/Module.symvers && echo -DKSYNC_CAN_SAVE_TASKS_STACK)
