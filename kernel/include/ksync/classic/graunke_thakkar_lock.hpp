// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/per_thread_slots.hpp>
#include <ksync/thread_safety.hpp>

namespace ksync {

/// Array-based queue lock that needs only an exchange.
///
/// Each thread has a flag, which it flips to unlock. The tail names the last thread in the queue, and the value that
/// its flag has until it unlocks.
/// Fairness: FIFO. Size: 16 KiB. Remote references: O(1) with caches; without, waiters spin remotely.
///
/// Source: Graunke and Thakkar, "Synchronization Algorithms for Shared-Memory Multiprocessors", IEEE Computer 23(6),
///           1990.
class KSYNC_CAPABILITY graunke_thakkar_lock {
public:
    static constexpr unsigned max_threads = detail::max_thread_slots;

    constexpr graunke_thakkar_lock() noexcept : graunke_thakkar_lock(max_threads) {}
    constexpr explicit graunke_thakkar_lock(unsigned threads) noexcept : flags_(threads) {}

    void lock(unsigned self) noexcept KSYNC_ACQUIRE()
    {
        self = flags_.checked(self);
        // Pairs with itself in our successor, which must not see an older value of our flag.
        const detail::u32 ahead = tail_.exchange(2 * self + flags_[self].load(relaxed), acq_rel);
        spin_until([&] { return flags_[ahead / 2].load(acquire) != ahead % 2; }); // pairs with unlock()
    }

    void unlock(unsigned self) noexcept KSYNC_RELEASE()
    {
        atomic<detail::u32>& flag = flags_[flags_.checked(self)];
        flag.store(flag.load(relaxed) ^ 1, release); // pairs with the wait in lock()
    }

private:
    /// As if thread 0 had held the lock while its flag was 1.
    atomic<detail::u32> tail_{1};
    detail::per_thread_slots<atomic<detail::u32>> flags_;
};

} // namespace ksync
