// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <urcu.h>

#include "forward.h"

FORWARD_PLAIN(rcu_init)
FORWARD_PLAIN(rcu_read_lock)
FORWARD_PLAIN(rcu_read_unlock)
FORWARD_PLAIN(rcu_unregister_thread)
