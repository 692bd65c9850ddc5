// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What all users of the headers share, in ksync_core.ko or in libksync.

#include <ksync/detail/reader_table.hpp>
#include <ksync/detail/wait_table.hpp>
#include <ksync/lockfree/detail/hazard_domain.hpp>

namespace ksync::detail {

constinit wait_table ksync_wait_table;
constinit wait_policy ksync_wait_policy;
constinit reader_table ksync_reader_table;
constinit epoch_line ksync_reader_epoch;
constinit hazard_domain ksync_hazard_domain;

#ifdef KSYNC_PLATFORM_KERNEL
extern "C" void ksync_hazards_exit() { ksync_hazard_domain.slots.free_added_rows(); }
#endif

} // namespace ksync::detail
