// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What lies beneath Linux's headers. It is one unit, since those take the time to compile. */
/* NOLINTBEGIN(bugprone-suspicious-include) */
#include "context.c"
#include "memory.c"
#include "mutex.c"
#include "sleep.c"
#include "tasks.c"
#include "time.c"

#include "rcu.c"

#include "boot.c"
#ifdef KSYNC_LINUX_TREE
#include "priority.c"
#include "spinlock.c"
#endif
/* NOLINTEND(bugprone-suspicious-include) */
