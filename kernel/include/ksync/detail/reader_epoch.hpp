// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

namespace ksync::detail {

/// In the kernel, the bits below an epoch count a reader's nested read-side critical sections.
inline constexpr u64 one_epoch = u64{1} << 16;

/// The epoch of all rcu_memb domains. Every reader loads it and only grace periods store to it, so it has a cache line
/// to itself.
struct alignas(cache_line) epoch_line {
    static epoch_line& static_instance() noexcept;

    atomic<u64> epoch{one_epoch};
    /// For thread_detector: older leases are revoked.
    atomic<u64> leases_valid_from{one_epoch};
};

// C linkage lets ksync_core.ko export it.
extern "C" epoch_line ksync_reader_epoch;

inline epoch_line& epoch_line::static_instance() noexcept { return ksync_reader_epoch; }

[[gnu::always_inline]] inline atomic<u64>& reader_epoch() noexcept { return the_one<epoch_line>().epoch; }

} // namespace ksync::detail
