// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/per_thread_slots.hpp>

namespace ksync {

/// Sense-reversing central barrier.
///
/// Threads increment one word and spin on another, which the last to arrive flips.
/// Size: 192 bytes. Remote references: O(n) an episode with caches; without, waiters spin remotely.
///
/// Source: Hensgen, Finkel and Manber, "Two Algorithms for Barrier Synchronization", IJPP 17(1), 1988.
class central_barrier : detail::non_movable {
public:
    static constexpr unsigned max_threads = 1U << 30;

    constexpr explicit central_barrier(unsigned threads) noexcept
        : threads_(detail::checked_party(threads, max_threads))
    {}

    void arrive_and_wait() noexcept
    {
        // Pairs with itself: the last to arrive has seen what all the others did.
        const detail::u32 before = arrivals_.fetch_add(one_arrival, acq_rel);
        const detail::u32 sense = ~before & 1;
        atomic<detail::u32>& watched = threads_ <= few ? arrivals_ : sense_;
        if (before / one_arrival + 1 < threads_) {
            spin_until([&] { return (watched.load(acquire) & 1) == sense; }); // pairs with the last store below
            return;
        }
        if (threads_ > few)
            arrivals_.store(sense, relaxed);
        watched.store(sense, release);
    }

private:
    /// Bit 0 of the count is the last episode's sense, so that a thread needs no state of its own.
    static constexpr detail::u32 one_arrival = 2;

    /// Up to this many threads spin on the count itself: moving one cache line is cheaper than moving two.
    static constexpr detail::u32 few = 2;

    const detail::u32 threads_;
    /// Not in the cache line of `threads_`, whose load would cost an extra miss.
    alignas(detail::cache_line) atomic<detail::u32> arrivals_;
    /// In its own cache line, or each arrival would invalidate every waiter's copy.
    alignas(detail::cache_line) atomic<detail::u32> sense_;
};

} // namespace ksync
