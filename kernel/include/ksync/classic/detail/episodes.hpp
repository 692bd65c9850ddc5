// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/per_thread_slots.hpp>

// What the barriers with numbered threads share.
namespace ksync::detail {

/// Holds the last episode in which it was raised, so it needs no reset. Episodes count from 1, and wrap.
class episode_flag {
public:
    void raise(u32 episode) noexcept
    {
        last_.store(episode, release); // pairs with await()
    }

    /// Whoever raises it may be one episode ahead by now.
    void await(u32 episode) const noexcept
    {
        spin_until([&] { return last_.load(acquire) - episode <= 1; }); // pairs with raise()
    }

private:
    atomic<u32> last_;
};

/// A thread's flags, which others raise, and in a separate cache line its own count of episodes.
template <Object Flags>
struct barrier_slot : Flags {
    alignas(cache_line) u64 episodes = 0;

    u32 next_episode() noexcept { return static_cast<u32>(++episodes); }
};

/// A flag for each round of a barrier that takes log2(threads) rounds.
struct round_flags {
    static constexpr u32 most_rounds = 8;
    static_assert(max_thread_slots <= 1U << most_rounds);

    episode_flag rounds[most_rounds];
};

} // namespace ksync::detail
