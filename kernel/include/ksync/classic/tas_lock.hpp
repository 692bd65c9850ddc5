// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/classic/detail/flag_lock.hpp>

namespace ksync {

/// Test-and-set lock.
///
/// Every poll is a write, so waiters hold up even the holder's release.
/// Fairness: none. Size: 1 byte. Remote references: unbounded.
///
/// Source: the TEST AND SET instruction of IBM System/360, 1964.
///         Anderson, "The Performance of Spin Lock Alternatives for Shared-Memory Multiprocessors", IEEE TPDS 1(1),
///           1990 (its cost).
class KSYNC_CAPABILITY tas_lock : public detail::flag_lock {
public:
    void lock() noexcept KSYNC_ACQUIRE()
    {
        if (!try_lock()) [[unlikely]]
            spin_until([this] { return try_lock(); });
    }
};

} // namespace ksync
