// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Without this, liburcu's header defines the read lock itself. */
#define BUILD_QSBR_LIB
#include <urcu-qsbr.h>

#include "forward.h"

FORWARD_PLAIN(rcu_unregister_thread)
FORWARD_PLAIN(rcu_quiescent_state)
FORWARD_PLAIN(rcu_thread_offline)
FORWARD_PLAIN(rcu_thread_online)

/* Code that calls these was compiled for liburcu, so its threads are registered. */
void rcu_read_lock(void)
{
}

void rcu_read_unlock(void)
{
}

/* Another of liburcu's destructors. */
void urcu_qsbr_exit(void)
{
}
