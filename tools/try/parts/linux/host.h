/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_HOST_H
#define KSYNC_LINUX_HOST_H

/* What kernel code asks of the checker, the simulator or the program that it runs in. */

/* By its whole path, since the other builds have another platform's folder. */
#include <tools/model/include/ksync/model/linux.h>

#define KSYNC_LINUX_CPUS 256
/* What an interrupt handler adds to preempt_count(). */
#define KSYNC_LINUX_HARDIRQ (1 << 16)

#ifdef __cplusplus
extern "C" {
#endif

/* Each thread has a CPU to itself. */
unsigned int ksync_linux_cpu(void);
unsigned int ksync_linux_cpu_count(void);

/* Gives each CPU its copy of the per-CPU variables. Call it before there is a second thread. */
void ksync_linux_copy_per_cpu_variables(void);
/* From a per-CPU variable to CPU 0's copy, and from each copy to the next. */
long ksync_linux_per_cpu_offset(void);
long ksync_linux_per_cpu_stride(void);

/* Gives the new thread's CPU. */
unsigned int ksync_linux_spawn(void (*body)(void *argument), void *argument);
void ksync_linux_join(unsigned int cpu);

unsigned long long ksync_linux_now_ns(void);
void ksync_linux_sleep_ns(unsigned long long duration);
/* Only on real CPUs. */
void ksync_linux_relax(void);

void ksync_linux_print(const char *format, __builtin_va_list arguments);
/* Fails the run. Since it may return, what follows a WARN_ON() has no control dependency on it. */
void ksync_linux_bug(const char *what);

#ifdef __cplusplus
}
#endif

#endif
