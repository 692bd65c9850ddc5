// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/per_thread_slots.hpp>
#include <ksync/thread_safety.hpp>

namespace ksync {

/// Peterson's lock for n threads, using only loads and stores.
///
/// There are n - 1 levels, and each holds back the last thread to reach it while any other is at that level or above.
/// Fairness: nobody starves. Size: 32 KiB. References: O(n^2) an acquisition, even uncontended.
///
/// Source: Peterson, "Myths About the Mutual Exclusion Problem", Information Processing Letters 12(3), 1981.
class KSYNC_CAPABILITY filter_lock {
public:
    static constexpr unsigned max_threads = detail::max_thread_slots;

    constexpr filter_lock() noexcept : filter_lock(max_threads) {}
    constexpr explicit filter_lock(unsigned threads) noexcept : levels_(threads), last_at_(threads) {}

    void lock(unsigned self) noexcept KSYNC_ACQUIRE()
    {
        self = levels_.checked(self);
        for (detail::u32 level = 1; level < levels_.size(); ++level) {
            // Each pairs with the rivals' loads, as in peterson_lock.
            levels_[self].store(level, seq_cst);
            last_at_[level].store(self, seq_cst);
            spin_until([&] { return last_at_[level].load(acquire) != self || all_are_below(level, self); });
        }
    }

    void unlock(unsigned self) noexcept KSYNC_RELEASE()
    {
        levels_[levels_.checked(self)].store(0, release); // pairs with all_are_below()
    }

private:
    [[nodiscard]] bool all_are_below(detail::u32 level, detail::u32 self) const noexcept
    {
        for (detail::u32 other = 0; other < levels_.size(); ++other) {
            if (other != self && levels_[other].load(seq_cst) >= level) // pairs with the rival's stores
                return false;
        }
        return true;
    }

    detail::per_thread_slots<atomic<detail::u32>> levels_;
    detail::per_thread_slots<atomic<detail::u32>> last_at_;
};

} // namespace ksync
