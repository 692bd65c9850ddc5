// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

// The read side of the memb and bp flavours, out of line. It is included as update_side.hpp is.

#include <ksync/detail/c_reader.h>

// NOLINTBEGIN(misc-definitions-in-headers)
namespace {

constinit ksync::detail::immortal<ksync::rcu_memb> the_domain;

ksync::rcu_memb& domain() noexcept { return the_domain.get(); }

bool is_in_critical_section() { return ksync_c_read_depth() != 0; }

} // namespace

void rcu_read_lock() { static_cast<void>(domain().read_lock()); }

void rcu_read_unlock() { domain().read_unlock({}); }

int rcu_read_ongoing() { return ksync_c_read_depth(); }

// This only spares the first read-side critical section the work.
void rcu_register_thread() { ksync::detail::reader_slots::enter(); }
// NOLINTEND(misc-definitions-in-headers)
