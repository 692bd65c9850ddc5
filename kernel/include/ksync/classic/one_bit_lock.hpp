// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/per_thread_slots.hpp>
#include <ksync/thread_safety.hpp>

namespace ksync {

/// Lock of one bit for each thread, the least that loads and stores allow.
///
/// A thread sets its bit, backs off for any lower-numbered thread, and waits for the higher ones to clear theirs.
/// Fairness: none, and high numbers can starve. Size: 16 KiB. References: O(n) an acquisition.
///
/// Source: Burns and Lynch, "Mutual Exclusion Using Indivisible Reads and Writes", Allerton Conference, 1980.
///         Lamport, "The Mutual Exclusion Problem: Part II - Statement and Solutions", JACM 33(2), 1986.
class KSYNC_CAPABILITY one_bit_lock {
public:
    static constexpr unsigned max_threads = detail::max_thread_slots;

    constexpr one_bit_lock() noexcept : one_bit_lock(max_threads) {}
    constexpr explicit one_bit_lock(unsigned threads) noexcept : bits_(threads) {}

    void lock(unsigned self) noexcept KSYNC_ACQUIRE()
    {
        self = bits_.checked(self);
        for (;;) {
            bits_[self].store(true, seq_cst); // pairs with is_raised(): of two threads, one sees the other
            detail::u32 lower = 0;
            while (lower < self && !is_raised(lower))
                ++lower;
            if (lower == self)
                break;
            unlock(self);
            spin_until([&] { return !is_raised(lower); });
        }
        for (detail::u32 higher = self + 1; higher < bits_.size(); ++higher)
            spin_until([&] { return !is_raised(higher); });
    }

    void unlock(unsigned self) noexcept KSYNC_RELEASE()
    {
        bits_[bits_.checked(self)].store(false, release); // pairs with is_raised()
    }

private:
    [[nodiscard]] bool is_raised(detail::u32 thread) const noexcept
    {
        return bits_[thread].load(seq_cst); // pairs with that thread's stores
    }

    detail::per_thread_slots<atomic<bool>> bits_;
};

} // namespace ksync
