// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What all users of the headers share, in ksync_core.ko or in libksync.

#include <ksync/detail/platform_contract.hpp>
#include <ksync/detail/reader_epoch.hpp>
#include <ksync/detail/wait_table.hpp>
#include <ksync/lock/detail/held_locks.hpp>
#include <ksync/lock/detail/mcs_queue.hpp>
#include <ksync/lockfree/detail/hazard_domain.hpp>
#include <ksync/rcu/detail/reader_table.hpp>
#include <ksync/rcu/detail/warnings.hpp>
#include <ksync/rwlock/detail/visible_readers.hpp>

namespace ksync::detail {

constinit wait_table ksync_wait_table;
constinit wait_policy ksync_wait_policy;
constinit reader_table ksync_reader_table;
constinit visible_readers ksync_visible_readers;
constinit epoch_line ksync_reader_epoch;
constinit hazard_domain ksync_hazard_domain;
constinit rcu_warnings ksync_rcu_warnings;

KSYNC_DEFINE_LOCAL(queue_rows);
KSYNC_DEFINE_LOCAL(held_lock_tables);

#ifdef KSYNC_PLATFORM_KERNEL
extern "C" void ksync_hazards_exit() { ksync_hazard_domain.table.free_added_rows(); }
#else
KSYNC_DEFINE_LOCAL(reader_rows);
#endif

} // namespace ksync::detail
