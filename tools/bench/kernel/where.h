/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_KERNEL_WHERE_H
#define KSYNC_KERNEL_WHERE_H

#include <ksync/detail/c_types.h>

KSYNC_C_BEGIN

/* The members of a result file's "where", for the running kernel. */
const char *ksync_bench_where(void);

KSYNC_C_END

#endif
