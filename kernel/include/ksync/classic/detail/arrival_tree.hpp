// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/classic/detail/episodes.hpp>

namespace ksync::detail {

/// Each thread is a node. It waits for its children, and then tells its parent; thread 0 is the root.
class arrival_tree {
public:
    static constexpr u32 fan_in = 1 + threshold(3);

    struct flags {
        /// A byte for each child, with its episode. One load shows them all.
        split_word children;
        episode_flag woken;
    };

    constexpr explicit arrival_tree(u32 threads) noexcept : nodes(threads) {}

    /// Returns the episode. When the root returns, all threads have arrived.
    u32 arrive(u32 self) noexcept
    {
        const u32 episode = nodes[self].next_episode();
        const auto mark = static_cast<u8>(episode);
        if (const u32 first = fan_in * self + 1; first < nodes.size()) {
            const u32 children = first + fan_in < nodes.size() ? fan_in : nodes.size() - first;
            const u32 all_marks = mark * (0x01010101U >> 8 * (4 - children));
            spin_until(
                [&] { return nodes[self].children.load_bytes(acquire) == all_marks; }); // pairs with the store below
        }
        if (self != 0)
            nodes[(self - 1) / fan_in].children.store_byte((self - 1) % fan_in, mark, release);
        return episode;
    }

    per_thread_slots<barrier_slot<flags>> nodes;
};

} // namespace ksync::detail
