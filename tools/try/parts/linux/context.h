/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_CONTEXT_H
#define KSYNC_LINUX_CONTEXT_H

/* What a CPU's context is made of: its count, and its mask of interrupts. */

#include "host.h"

#define __preempt_count_add(amount) ((void)ksync_linux_add_preempt_count(amount))
#define __preempt_count_sub(amount) __preempt_count_add(-(int)(amount))

#define arch_local_save_flags() ((unsigned long)ksync_linux_interrupts_are_masked())
#define arch_local_irq_save() ((unsigned long)ksync_linux_mask_interrupts(1))
#define arch_local_irq_restore(flags) ((void)ksync_linux_mask_interrupts((flags) != 0))
#define arch_local_irq_disable() arch_local_irq_restore(1)
#define arch_local_irq_enable() arch_local_irq_restore(0)
#define arch_irqs_disabled_flags(flags) ((flags) != 0)
#define arch_irqs_disabled() (arch_local_save_flags() != 0)

#define raw_smp_processor_id() ((int)ksync_linux_cpu())

#endif
