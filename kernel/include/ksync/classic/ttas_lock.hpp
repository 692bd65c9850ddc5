// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/classic/detail/flag_lock.hpp>

namespace ksync {

/// Test-and-test-and-set lock.
///
/// Waiters only read until the lock looks free, so with caches a held lock causes no traffic.
/// Fairness: none. Size: 1 byte. Remote references: O(waiters) a release.
///
/// Source: Rudolph and Segall, "Dynamic Decentralized Cache Schemes for MIMD Parallel Processors", ISCA 1984.
class KSYNC_CAPABILITY ttas_lock : public detail::flag_lock {
public:
    void lock() noexcept KSYNC_ACQUIRE()
    {
        if (!try_lock()) [[unlikely]]
            wait_and_lock();
    }

private:
    [[gnu::noinline]] void wait_and_lock() noexcept
    {
        // The cache line has just arrived, so an immediate poll could only see what the exchange saw.
        detail::pause();
        spin_until([this] { return looks_free() && try_lock(); });
    }
};

} // namespace ksync
