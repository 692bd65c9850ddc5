// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <urcu-bp.h>

#include "forward.h"

FORWARD_PLAIN(rcu_read_lock)
FORWARD_PLAIN(rcu_read_unlock)
FORWARD_PLAIN(urcu_bp_before_fork)
FORWARD_PLAIN(urcu_bp_after_fork_parent)
FORWARD_PLAIN(urcu_bp_after_fork_child)

void urcu_bp_register(void)
{
	rcu_register_thread();
}
