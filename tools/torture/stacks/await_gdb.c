// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Holds a guest at the torture's failure, for ksync --gdb. */

#include <linux/io.h>
#include <linux/module.h>
#include <linux/sched.h>
#include <linux/smp.h>

#include <tools/torture/stacks/frames.h>

static unsigned int await_gdb;
module_param(await_gdb, uint, 0444);
MODULE_PARM_DESC(await_gdb, "1 spins at a failure until a debugger ends that; for ksync --gdb");

static ushort pause_port;
module_param(pause_port, ushort, 0444);
MODULE_PARM_DESC(pause_port, "The I/O port of QEMU's pvpanic device, which then stops every CPU");

/* The script that the command writes for gdb reads these, and clears the first: a CPU plus 1. */
extern int ksync_cpu_awaiting_gdb;
int ksync_cpu_awaiting_gdb;
extern const char *ksync_failure_for_gdb;
const char *ksync_failure_for_gdb;

static void have_guest_stopped(void)
{
#ifdef CONFIG_X86
	const u8 panicked = 1;

	if (pause_port) {
		outb(panicked, pause_port);
		return;
	}
#endif
	/* The other CPUs run on until the command has read this. */
	pr_warn("ksync: waiting for gdb\n");
}

void ksync_await_gdb(const char *violation)
{
	if (!await_gdb)
		return;
	/* Lets the report of a hang get out. */
	if (!violation)
		schedule_timeout_idle(HZ);
	preempt_disable();
	WRITE_ONCE(ksync_failure_for_gdb, violation ?: "threads are stuck");
	WRITE_ONCE(ksync_cpu_awaiting_gdb, smp_processor_id() + 1);
	have_guest_stopped();
	while (READ_ONCE(ksync_cpu_awaiting_gdb))
		cpu_relax();
	preempt_enable();
}
