// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The stack of a task that is off its CPU is read from outside. One that runs is interrupted, on
 * x86 by an NMI, which reaches it even with interrupts off.
 */

#include <linux/irq.h>
#include <linux/kallsyms.h>
#include <linux/module.h>
#include <linux/sched/signal.h>
#include <linux/sched/task.h>
#include <linux/smp.h>
#include <linux/stacktrace.h>
#include <linux/uaccess.h>
#include <linux/version.h>

#include <ksync/detail/kernel.h>
#include <tools/torture/stacks/frames.h>

#ifdef CONFIG_X86
#include <asm/apic.h>
#include <asm/nmi.h>
#include <asm/unwind.h>
#endif

/* The CPUs that have yet to take our interrupt. */
static struct cpumask asked;
static atomic_t has_handler;

static struct task_struct *task_of(uintptr_t thread)
{
	return (struct task_struct *)thread;
}

static bool is_on_cpu(struct task_struct *task)
{
#ifdef CONFIG_SMP
	/* Pairs with finish_task(), before which the task has saved its registers. */
	return smp_load_acquire(&task->on_cpu);
#else
	return task == current;
#endif
}

/* Drops the frames before @first, and moves each return address into its call. */
static void tidy(struct ksync_frames *frames, uint32_t first, bool is_interrupted)
{
	uint32_t index;

	frames->count -= first;
	for (index = 0; index < frames->count; index++)
		frames->at[index] = frames->at[first + index] - (index || !is_interrupted);
}

#ifdef KSYNC_CAN_SAVE_TASKS_STACK

static void walk(struct ksync_frames *frames, struct task_struct *task)
{
	frames->count = stack_trace_save_tsk(task, frames->at, KSYNC_MOST_FRAMES, 0);
}

#elif defined(CONFIG_X86)

static void walk(struct ksync_frames *frames, struct task_struct *task)
{
	struct unwind_state state;

	for (unwind_start(&state, task, NULL, NULL);
	     !unwind_done(&state) && frames->count < KSYNC_MOST_FRAMES; unwind_next_frame(&state)) {
		frames->at[frames->count] = unwind_get_return_address(&state);
		if (!frames->at[frames->count])
			break;
		frames->count++;
	}
}

#elif defined(CONFIG_ARM64)

/* No unwinder is exported, but each function keeps a frame record. */
static void walk(struct ksync_frames *frames, struct task_struct *task)
{
	unsigned long record[2] = { task == current ? (unsigned long)__builtin_frame_address(0)
						    : thread_saved_fp(task) };

	while (record[0] && frames->count < KSYNC_MOST_FRAMES &&
	       !copy_from_kernel_nofault(record, (void *)record[0], sizeof(record)) && record[1])
		/* Pointer authentication signs the upper bits. */
		frames->at[frames->count++] = record[1] | GENMASK_ULL(63, VA_BITS_MIN);
}

#else

static void walk(struct ksync_frames *frames, struct task_struct *task)
{
}

#endif

void ksync_unwind_own(struct ksync_frames *frames, uintptr_t from)
{
	uint32_t first = 0;

	frames->count = 0;
#ifdef CONFIG_STACKTRACE
	frames->count = stack_trace_save(frames->at, KSYNC_MOST_FRAMES, 0);
#else
	walk(frames, current);
#endif
	while (first < frames->count && frames->at[first] != from)
		first++;
	if (first == frames->count)
		tidy(frames, 0, false);
	else
		tidy(frames, first, cpumask_test_cpu(raw_smp_processor_id(), &asked));
}

static unsigned long switches_of(struct task_struct *task)
{
	return READ_ONCE(task->nvcsw) + READ_ONCE(task->nivcsw);
}

bool ksync_unwind_sleeper(struct ksync_frames *frames, uintptr_t thread)
{
	struct task_struct *task = task_of(thread);
	unsigned long switches = switches_of(task);

	frames->count = 0;
	if (is_on_cpu(task))
		return false;
	/* The stack of a task that exits from now on is freed only after a grace period. */
	rcu_read_lock();
	if (!(READ_ONCE(task->flags) & PF_EXITING))
		walk(frames, task);
	rcu_read_unlock();
	tidy(frames, 0, false);
	/* Pairs with the barrier in __schedule(): if the task ran meanwhile, these show it. */
	smp_rmb();
	return !is_on_cpu(task) && switches_of(task) == switches;
}

static void answer(struct pt_regs *regs)
{
	ksync_torture_save_stack(regs ? instruction_pointer(regs) : 0);
	cpumask_clear_cpu(smp_processor_id(), &asked);
}

#if defined(CONFIG_X86) && defined(CONFIG_SMP)

static int on_nmi(unsigned int type, struct pt_regs *regs)
{
	if (!cpumask_test_cpu(smp_processor_id(), &asked))
		return NMI_DONE;
	answer(regs);
	return NMI_HANDLED;
}

static void add_handler(void)
{
	register_nmi_handler(NMI_LOCAL, on_nmi, 0, KBUILD_MODNAME);
}

static void remove_handler(void)
{
	unregister_nmi_handler(NMI_LOCAL, KBUILD_MODNAME);
}

static void send(unsigned int cpu)
{
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 6, 0)
	apic->send_IPI_mask(cpumask_of(cpu), NMI_VECTOR);
#else
	__apic_send_IPI_mask(cpumask_of(cpu), NMI_VECTOR);
#endif
}

#else

static DEFINE_PER_CPU(call_single_data_t, stack_call);

static void on_ipi(void *unused)
{
	answer(get_irq_regs());
}

static void add_handler(void)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu)
		INIT_CSD(per_cpu_ptr(&stack_call, cpu), on_ipi, NULL);
}

static void remove_handler(void)
{
	/* An interrupt handler is a reader. */
	synchronize_rcu();
}

static void send(unsigned int cpu)
{
	smp_call_function_single_async(cpu, per_cpu_ptr(&stack_call, cpu));
}

#endif

enum {
	NO_HANDLER,
	ADDING_HANDLER,
	HAS_HANDLER
};

void ksync_unwind_interrupt(uintptr_t thread)
{
	unsigned int cpu = task_cpu(task_of(thread));

	/* Not before it is needed, since removing it costs each subtest a grace period. */
	if (atomic_cmpxchg(&has_handler, NO_HANDLER, ADDING_HANDLER) == NO_HANDLER) {
		add_handler();
		atomic_set_release(&has_handler, HAS_HANDLER); /* pairs with the load below */
	}
	if (atomic_read_acquire(&has_handler) != HAS_HANDLER)
		return;
	/* That also keeps the other CPU on line. */
	preempt_disable();
	/* One interrupt for each bit, since the kernel complains of an NMI that nobody claims. */
	if (cpu != smp_processor_id() && cpu_online(cpu) && !cpumask_test_and_set_cpu(cpu, &asked))
		send(cpu);
	preempt_enable();
}

void ksync_unwind_begin(void)
{
}

void ksync_unwind_end(void)
{
	if (atomic_read(&has_handler) == NO_HANDLER)
		return;
	while (!data_race(cpumask_empty(&asked)))
		schedule_timeout_idle(1);
	remove_handler();
	atomic_set(&has_handler, NO_HANDLER);
}

uintptr_t ksync_unwind_self(void)
{
	return (uintptr_t)current;
}

void ksync_unwind_allow(void)
{
	get_task_struct(current);
}

void ksync_unwind_release(uintptr_t thread)
{
	put_task_struct(task_of(thread));
}

static unsigned long text_base(void)
{
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 4, 0)
	return (unsigned long)THIS_MODULE->core_layout.base;
#else
	return (unsigned long)THIS_MODULE->mem[MOD_TEXT].base;
#endif
}

bool ksync_unwind_describe(uintptr_t address, char *text, size_t size)
{
	int length = scnprintf(text, size, "%pS", (void *)address);

	/* This module has two functions of many a name, so the name alone is not enough. */
	if (within_module(address, THIS_MODULE) && length && text[length - 1] == ']')
		snprintf(text + length - 1, size - length + 1, "+0x%lx]", address - text_base());
	return strstr(text, "[ksync_");
}

static bool may_be_in_ksync(struct task_struct *task)
{
	/* Only the watchdog comes here. */
	static struct ksync_frames frames;
	static char symbol[KSYM_SYMBOL_LEN];
	uint32_t index;

	if (task == current || !(READ_ONCE(task->flags) & PF_WQ_WORKER))
		return false;
	if (!ksync_unwind_sleeper(&frames, (uintptr_t)task))
		return true;
	for (index = 0; index < frames.count; index++) {
		if (ksync_unwind_describe(frames.at[index], symbol, sizeof(symbol)))
			return true;
	}
	return false;
}

/* ksync's background jobs run in a workqueue. */
uint32_t ksync_unwind_find_helpers(struct ksync_helper *found, uint32_t most)
{
	struct task_struct *task;
	uint32_t count = 0;

	rcu_read_lock();
	for_each_process(task) {
		if (count < most && may_be_in_ksync(task)) {
			found[count].thread = (uintptr_t)get_task_struct(task);
			found[count++].id = task->pid;
		}
	}
	rcu_read_unlock();
	return count;
}
