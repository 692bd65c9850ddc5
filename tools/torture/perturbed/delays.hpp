// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

// Seeded delays before the atomic accesses of the perturbed copy.

namespace ksync::detail::torture {

struct delay_plan {
    /// Threads may lose their CPU, and queued waiters their first nodes. Otherwise they only spin, and keep their
    /// order.
    bool disturbs;
    bool interrupts;
};

void start_delays(delay_plan how) noexcept;
void stop_delays() noexcept;
void seed_own_delays(u64 seed) noexcept;

/// Since start_delays(), roughly.
u64 delays_made() noexcept;

} // namespace ksync::detail::torture
