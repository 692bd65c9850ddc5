// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "exports.h"

#include <linux/jump_label.h>

#include <ksync/detail/lock_owners.h>

#include "../platform/core.h"

DECLARE_STATIC_KEY_FALSE(ksync_debugs_locks);
DEFINE_STATIC_KEY_FALSE(ksync_debugs_locks);
EXPORT_SYMBOL_GPL(ksync_debugs_locks);

void ksync_wake_oldest(const void *lock);
EXPORT_SYMBOL_GPL(ksync_wake_oldest);
bool ksync_rw_finish_exit(u64 *word, u64 left);
EXPORT_SYMBOL_GPL(ksync_rw_finish_exit);
void ksync_rw_wake(const u64 *word, u64 parked);
EXPORT_SYMBOL_GPL(ksync_rw_wake);

KSYNC_EXPORT_OBJECT(ksync_wait_table);
KSYNC_EXPORT_OBJECT(ksync_wait_policy);
KSYNC_EXPORT_OBJECT(ksync_pause_length);
KSYNC_EXPORT_OBJECT(ksync_reader_epoch);
KSYNC_EXPORT_OBJECT(ksync_reader_table);
KSYNC_EXPORT_OBJECT(ksync_visible_readers);
KSYNC_EXPORT_OBJECT(ksync_spare_slots);
KSYNC_EXPORT_OBJECT(ksync_hazard_domain);
KSYNC_EXPORT_OBJECT(ksync_rcu_warnings);
KSYNC_EXPORT_OBJECT(ksync_queue_rows);
KSYNC_EXPORT_OBJECT(ksync_held_lock_tables);
EXPORT_SYMBOL_GPL(ksync_owners_before_lock);
EXPORT_SYMBOL_GPL(ksync_owners_acquired);
EXPORT_SYMBOL_GPL(ksync_owners_before_unlock);
EXPORT_SYMBOL_GPL(ksync_owners_count_reads);
EXPORT_SYMBOL_GPL(ksync_owners_end_movable_read);

static int __init ksync_core_init(void)
{
	const int error = ksync_platform_init();

	if (error)
		return error;
	if (KSYNC_CONFIG_DEBUG_LOCKS)
		static_branch_enable(&ksync_debugs_locks);
	ksync_reports_init();
	return 0;
}
module_init(ksync_core_init);

static void __exit ksync_core_exit(void)
{
	ksync_reports_exit();
	ksync_platform_exit();
}
module_exit(ksync_core_exit);

MODULE_DESCRIPTION("ksync: what the primitives need of the kernel");
MODULE_LICENSE("Dual MIT/GPL");
