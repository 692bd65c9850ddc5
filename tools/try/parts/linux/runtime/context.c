// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Atomic context, interrupts and the log. */
#include "runtime.h"

/* `allowed` is the count that the caller may have, with its depth of RCU from bit 8 up. */
void __might_resched(const char *file, int line, unsigned int allowed)
{
	if (ksync_linux_interrupts_are_masked())
		ksync_linux_fail("a function that may sleep is called with interrupts off");
	if (preempt_count() != (int)(allowed & 0xff))
		ksync_linux_fail("a function that may sleep is called in atomic context");
	if (ksync_linux_add_rcu_nesting(0) != (int)(allowed >> 8))
		ksync_linux_fail(
			"a function that may sleep is called in an RCU read-side critical section");
}

void __might_sleep(const char *file, int line)
{
	__might_resched(file, line, 0);
}

void __local_bh_enable_ip(unsigned long caller, unsigned int count)
{
	__preempt_count_sub(count);
}

/* Its parameters differ with the version. */
void ksync_cant_sleep(void) __asm__("__cant_sleep");
void ksync_cant_sleep(void)
{
	if (!ksync_linux_interrupts_are_masked() && !preempt_count())
		ksync_linux_fail("cant_sleep() is called where a task could sleep");
}

struct ksync_handler {
	void (*function)(void *);
	void *argument;
};

static void ksync_run_handler(void *record)
{
	const struct ksync_handler *handler = record;

	__preempt_count_add(HARDIRQ_OFFSET);
	handler->function(handler->argument);
	__preempt_count_sub(HARDIRQ_OFFSET);
	free(record);
}

void ksync_interrupt(void (*handler)(void *), void *argument)
{
	struct ksync_handler *record = kmalloc(sizeof(*record), GFP_ATOMIC);

	record->function = handler;
	record->argument = argument;
	ksync_linux_raise_interrupt(ksync_run_handler, record);
}

void ksync_await_interrupts(void)
{
	ksync_linux_await_interrupts();
}

unsigned int ksync_choose(unsigned int options)
{
	if (options == 0)
		ksync_linux_fail("ksync_choose() is given nothing to choose from");
	return ksync_linux_choose(options);
}

int _printk(const char *format, ...)
{
	__builtin_va_list arguments;

	/* A level is this character and one more. */
	while (format[0] == '\001' && format[1])
		format += 2;
	__builtin_va_start(arguments, format);
	ksync_linux_print(format, arguments);
	__builtin_va_end(arguments);
	return 0;
}

void panic(const char *format, ...)
{
	ksync_linux_fail("panic() is called");
}
