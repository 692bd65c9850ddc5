// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/classic/detail/flag_lock.hpp>
#include <ksync/detail/backoff.hpp>

namespace ksync {

/// Test-and-set lock with exponential backoff.
///
/// A waiter pauses twice as long after each failure, so the last holder usually wins again.
/// Fairness: none. Size: 1 byte. Remote references: few, while waiters pause for long.
///
/// Source: Anderson, "The Performance of Spin Lock Alternatives for Shared-Memory Multiprocessors", IEEE TPDS 1(1),
///           1990.
class KSYNC_CAPABILITY backoff_lock : public detail::flag_lock {
public:
    void lock() noexcept KSYNC_ACQUIRE()
    {
        if (!try_lock()) [[unlikely]]
            wait_and_lock();
    }

private:
    [[gnu::noinline]] void wait_and_lock() noexcept
    {
        detail::retry_with_backoff([this] { return try_lock(); });
    }
};

} // namespace ksync
