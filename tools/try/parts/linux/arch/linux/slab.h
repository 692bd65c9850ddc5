/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_LINUX_SLAB_H
#define KSYNC_ARCH_LINUX_SLAB_H

#include_next <linux/slab.h>

/* It redefines the tree's. */
#include <tools/try/parts/linux/allocation.h>

#endif
