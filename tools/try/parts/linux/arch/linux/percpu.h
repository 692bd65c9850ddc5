/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_LINUX_PERCPU_H
#define KSYNC_ARCH_LINUX_PERCPU_H

#include_next <linux/percpu.h>

#include <tools/try/parts/linux/services.h>

#undef __alloc_percpu
#undef __alloc_percpu_gfp
#define __alloc_percpu(size, alignment) ksync_allocate_per_cpu(size)
#define __alloc_percpu_gfp(size, alignment, flags) ksync_allocate_per_cpu(size)

#endif
