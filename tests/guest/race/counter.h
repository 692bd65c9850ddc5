/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_RACE_COUNTER_H
#define KSYNC_RACE_COUNTER_H

#include <ksync/detail/c_types.h>

KSYNC_C_BEGIN

/* Has two threads call @count for two seconds, under a qspinlock if @is_locked. */
bool race_run(void (*count)(void), bool is_locked);
void race_count_in_cpp(void);

KSYNC_C_END

#endif
