// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/per_thread_slots.hpp>

namespace ksync {

/// Software combining tree.
///
/// Groups of four share a small central barrier. The last to arrive in one goes on to the level
/// above, and releases its group on the way back.
/// Size: 16 KiB. Remote references: O(n) an episode with caches; without, waiters spin remotely.
///
/// Source: Yew, Tzeng and Lawrie, "Distributing Hot-Spot Addressing in Large-Scale Multiprocessors", IEEE Transactions
///           on Computers 36(4), 1987.
class combining_barrier {
public:
    static constexpr unsigned max_threads = detail::max_thread_slots;

    constexpr explicit combining_barrier(unsigned threads) noexcept : groups_(threads) {}

    void arrive_and_wait(unsigned self) noexcept { meet(0, groups_.size(), groups_.checked(self)); }

private:
    static constexpr detail::u32 fan_in = 1 + detail::threshold(3);
    /// A group's word is (arrivals, sense).
    static constexpr detail::u32 one_arrival = 2;

    /// Arrives as `member` of a level that has `members` in all, and whose groups start at index `first`.
    // NOLINTNEXTLINE(misc-no-recursion): each level has a quarter of the members
    void meet(detail::u32 first, detail::u32 members, detail::u32 member) noexcept
    {
        const detail::u32 group = member / fan_in;
        const detail::u32 groups = (members + fan_in - 1) / fan_in;
        const detail::u32 size = group + 1 < groups ? fan_in : members - group * fan_in;
        atomic<detail::u32>& word = groups_[first + group];

        // Pairs with itself: the last to arrive has seen what its group did.
        const detail::u32 before = word.fetch_add(one_arrival, acq_rel);
        const detail::u32 sense = ~before & 1;
        if (before / one_arrival + 1 < size) {
            spin_until([&] { return (word.load(acquire) & 1) == sense; }); // pairs with the store below
            return;
        }
        if (groups > 1)
            meet(first + groups, groups, group);
        word.store(sense, release);
    }

    /// There are no more groups than threads.
    detail::per_thread_slots<atomic<detail::u32>> groups_;
};

} // namespace ksync
