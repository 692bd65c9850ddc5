// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/classic/detail/episodes.hpp>

namespace ksync {

/// Adaptive combining tree, without locks.
///
/// Node m joins 2m and 2m + 1, and thread t starts at n + t. The second to reach a node goes on. The
/// first takes the node out of the tree, by moving its other child up into its place, so a late thread
/// finds a short path to the root. A move is only a hint: one that is missed costs a step.
/// Size: 32 KiB. Memory references of a thread that arrives long after the rest: O(1).
///
/// Source: Gupta and Hill, "A Scalable Implementation of Barrier Synchronization Using an Adaptive Combining Tree",
///           IJPP 18(3), 1989.
///         Scott and Mellor-Crummey, "Fast, Contention-Free Combining Tree Barriers for Shared-Memory Multiprocessors",
///           IJPP 22(4), 1994.
class adaptive_barrier {
public:
    static constexpr unsigned max_threads = detail::max_thread_slots;

    constexpr explicit adaptive_barrier(unsigned threads) noexcept : slots_(threads) {}

    void arrive_and_wait(unsigned self) noexcept
    {
        self = slots_.checked(self);
        const u32 episode = slots_[self].next_episode();
        const u64 stamp = slots_[self].episodes * one_episode;

        for (u32 node = slots_.size() + self;;) {
            const u32 place = follow(links_of(node).place, node, stamp);
            if (place == root)
                return all_arrived_.raise(episode);
            node = place / 2;
            // Pairs with itself: the second has seen what the first's subtree did.
            if (slots_[node].visited.exchange(episode, acq_rel) != episode) {
                move_up(place ^ 1, stamp);
                return all_arrived_.await(episode);
            }
        }
    }

private:
    using u32 = detail::u32;
    using u64 = detail::u64;

    static constexpr u32 root = 1;
    /// A hint is (episode, number), and holds for that episode only.
    static constexpr u64 one_episode = 2 * max_threads;

    struct links {
        /// Where this node is now.
        atomic<u64> place;
        /// Which node is now where this one began.
        atomic<u64> occupant;
    };

    /// Slot t holds inner node t and leaf n + t.
    struct pair_of_nodes {
        atomic<u32> visited;
        links inner;
        links leaf;
    };

    links& links_of(u32 node) noexcept
    {
        return node < slots_.size() ? slots_[node].inner : slots_[node - slots_.size()].leaf;
    }

    static u32 follow(const atomic<u64>& hint, u32 otherwise, u64 stamp) noexcept
    {
        // Pairs with leave(): whoever skips a node must see what its visitor did.
        const u64 number = hint.load(acquire) - stamp;
        return number < one_episode ? static_cast<u32>(number) : otherwise;
    }

    static void leave(atomic<u64>& hint, u32 number, u64 stamp) noexcept
    {
        hint.store(stamp + number, release); // pairs with follow()
    }

    void move_up(u32 from, u64 stamp) noexcept
    {
        const u32 moved = follow(links_of(from).occupant, from, stamp);
        const u32 to = follow(links_of(from / 2).place, from / 2, stamp);
        leave(links_of(moved).place, to, stamp);
        leave(links_of(to).occupant, moved, stamp);
    }

    detail::episode_flag all_arrived_;
    detail::per_thread_slots<detail::barrier_slot<pair_of_nodes>> slots_;
};

} // namespace ksync
