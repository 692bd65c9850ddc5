// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/classic/detail/arrival_tree.hpp>

namespace ksync {

/// Static tree barrier.
///
/// Arrival goes up a tree of fan-in 4, and departure down a binary one. Threads spin only on their own flags.
/// Size: 32 KiB. Remote writes: 2n - 2 an episode, the least possible without broadcast.
///
/// Source: Mellor-Crummey and Scott, "Algorithms for Scalable Synchronization on Shared-Memory Multiprocessors",
///           ACM TOCS 9(1), 1991.
class tree_barrier {
public:
    static constexpr unsigned max_threads = detail::max_thread_slots;

    constexpr explicit tree_barrier(unsigned threads) noexcept : tree_(threads) {}

    void arrive_and_wait(unsigned self) noexcept
    {
        self = tree_.nodes.checked(self);
        const detail::u32 episode = tree_.arrive(self);
        if (self != 0)
            tree_.nodes[self].woken.await(episode);
        for (detail::u32 child = 2 * self + 1; child <= 2 * self + 2 && child < tree_.nodes.size(); ++child)
            tree_.nodes[child].woken.raise(episode);
    }

private:
    detail::arrival_tree tree_;
};

} // namespace ksync
