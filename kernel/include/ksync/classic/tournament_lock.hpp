// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <bit>
#include <ksync/classic/peterson_lock.hpp>
#include <ksync/thread_safety.hpp>

namespace ksync {

/// A binary tree of two-thread locks, using only loads and stores.
///
/// A thread wins each match from its leaf to the root. Match m is between the winners of 2m and
/// 2m + 1, and thread t starts as n + t, which gives a balanced tree for any n.
/// Fairness: nobody starves. Size: 16 KiB. References: O(log n) an acquisition, besides waiting.
///
/// Source: Peterson and Fischer, "Economical Solutions for the Critical Section Problem in a Distributed System",
///           STOC 1977.
class KSYNC_CAPABILITY tournament_lock {
public:
    static constexpr unsigned max_threads = detail::max_thread_slots;

    constexpr tournament_lock() noexcept : tournament_lock(max_threads) {}
    constexpr explicit tournament_lock(unsigned threads) noexcept : matches_(threads) {}

    void lock(unsigned self) noexcept KSYNC_ACQUIRE()
    {
        for (detail::u32 player = leaf_of(self); player > 1; player /= 2)
            matches_[player / 2].lock(player % 2);
    }

    /// From the root down, or a second thread could come up on our side of a match that we hold.
    void unlock(unsigned self) noexcept KSYNC_RELEASE()
    {
        const detail::u32 leaf = leaf_of(self);
        for (int height = 30 - std::countl_zero(leaf); height >= 0; --height)
            matches_[(leaf >> height) / 2].unlock((leaf >> height) % 2);
    }

private:
    [[nodiscard]] detail::u32 leaf_of(unsigned self) const noexcept { return matches_.size() + matches_.checked(self); }

    detail::per_thread_slots<peterson_lock> matches_;
};

} // namespace ksync
