// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/classic/detail/episodes.hpp>

namespace ksync {

/// Tournament barrier, with Mellor-Crummey and Scott's wake-up tree.
///
/// In round k, a thread whose bit k is set loses to the one 2^k below it. Each winner later wakes
/// those that it beat. Threads spin only on their own flags.
/// Size: 32 KiB. Remote writes: 2n - 2 an episode, of which 2 log2(n) are on the critical path.
///
/// Source: Hensgen, Finkel and Manber, "Two Algorithms for Barrier Synchronization", IJPP 17(1), 1988.
///         Lubachevsky, "Synchronization Barrier and Related Tools for Shared Memory Parallel Programming", ICPP 1989.
///         Mellor-Crummey and Scott, "Algorithms for Scalable Synchronization on Shared-Memory Multiprocessors",
///           ACM TOCS 9(1), 1991.
class tournament_barrier {
public:
    static constexpr unsigned max_threads = detail::max_thread_slots;

    constexpr explicit tournament_barrier(unsigned threads) noexcept : players_(threads) {}

    void arrive_and_wait(unsigned self) noexcept
    {
        self = players_.checked(self);
        auto& own = players_[self];
        const detail::u32 episode = own.next_episode();

        // A player without an opponent in one round has none in any later round that it would win.
        detail::u32 won = 0;
        for (; (self >> won & 1) == 0 && self + (1U << won) < players_.size(); ++won)
            own.rounds[won].await(episode);
        if (self != 0) {
            const int lost = __builtin_ctz(self);
            players_[self - (1U << lost)].rounds[lost].raise(episode);
            own.woken.await(episode);
        }
        while (won > 0)
            players_[self + (1U << --won)].woken.raise(episode);
    }

private:
    struct flags : detail::round_flags {
        detail::episode_flag woken;
    };

    detail::per_thread_slots<detail::barrier_slot<flags>> players_;
};

} // namespace ksync
