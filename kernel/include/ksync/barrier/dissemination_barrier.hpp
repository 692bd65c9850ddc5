// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/episodes.hpp>

namespace ksync {

/// Dissemination barrier (Hensgen, Finkel and Manber, 1988).
///
/// In round k each thread signals the one 2^k above it, and waits for the one 2^k below, so the
/// number that it has heard of doubles. Threads spin only on their own flags.
/// Size: 32 KiB. Remote writes: n * ceil(log2 n) an episode, of which log2(n) come one after another.
class dissemination_barrier {
public:
    static constexpr unsigned max_threads = detail::most_seats;

    constexpr explicit dissemination_barrier(unsigned threads) noexcept : seats_(threads) {}

    void arrive_and_wait(unsigned self) noexcept
    {
        const detail::u32 threads = seats_.size();
        self = seats_.checked(self);
        const detail::u32 episode = seats_[self].next_episode();
        for (detail::u32 round = 0; 1U << round < threads; ++round) {
            const detail::u32 partner = self + (1U << round);
            seats_[partner < threads ? partner : partner - threads].rounds[round].raise(episode);
            seats_[self].rounds[round].await(episode);
        }
    }

private:
    detail::seats<detail::barrier_seat<detail::round_flags>> seats_;
};

} // namespace ksync
