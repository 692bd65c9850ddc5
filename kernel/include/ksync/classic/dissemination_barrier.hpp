// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/classic/detail/episodes.hpp>

namespace ksync {

/// Dissemination barrier.
///
/// In round k each thread signals the one 2^k above it, and waits for the one 2^k below, so the
/// number of arrivals that it knows of doubles. Threads spin only on their own flags.
/// Size: 32 KiB. Remote writes: n * ceil(log2 n) an episode, of which log2(n) are on the critical path.
///
/// Source: Hensgen, Finkel and Manber, "Two Algorithms for Barrier Synchronization", IJPP 17(1), 1988.
class dissemination_barrier {
public:
    static constexpr unsigned max_threads = detail::max_thread_slots;

    constexpr explicit dissemination_barrier(unsigned threads) noexcept : slots_(threads) {}

    void arrive_and_wait(unsigned self) noexcept
    {
        const detail::u32 threads = slots_.size();
        self = slots_.checked(self);
        const detail::u32 episode = slots_[self].next_episode();
        for (detail::u32 round = 0; 1U << round < threads; ++round) {
            const detail::u32 partner = self + (1U << round);
            slots_[partner < threads ? partner : partner - threads].rounds[round].raise(episode);
            slots_[self].rounds[round].await(episode);
        }
    }

private:
    detail::per_thread_slots<detail::barrier_slot<detail::round_flags>> slots_;
};

} // namespace ksync
