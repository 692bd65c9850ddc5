// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/classic/detail/arrival_tree.hpp>

namespace ksync {

/// The tree barrier for a machine with caches.
///
/// Arrival goes up a tree of fan-in 4, and the root sets one flag that all spin on.
/// Size: 32 KiB. Remote writes: n an episode. Without caches, waiters spin remotely.
///
/// Source: Mellor-Crummey and Scott, "Algorithms for Scalable Synchronization on Shared-Memory Multiprocessors",
///           ACM TOCS 9(1), 1991.
class arrival_tree_barrier {
public:
    static constexpr unsigned max_threads = detail::max_thread_slots;

    constexpr explicit arrival_tree_barrier(unsigned threads) noexcept : tree_(threads) {}

    void arrive_and_wait(unsigned self) noexcept
    {
        self = tree_.nodes.checked(self);
        const detail::u32 episode = tree_.arrive(self);
        self == 0 ? all_arrived_.raise(episode) : all_arrived_.await(episode);
    }

private:
    detail::episode_flag all_arrived_;
    detail::arrival_tree tree_;
};

} // namespace ksync
