// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What ksync.h needs of libksync's part for userspace. The rest is kernel/lib, built for the model's platform.
#include <ksync/config.h>
#include <ksync/ksync.h>

/// A checked program is never unloaded.
void ksync_before_unload() {}

#if KSYNC_CONFIG_RCU_MEMB
void ksync_c_read_lock() { ksync_rcu_read_lock(); }
void ksync_c_read_unlock() { ksync_rcu_read_unlock(); }
#endif
