// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/per_thread_slots.hpp>
#include <ksync/thread_safety.hpp>

namespace ksync {

/// The bakery algorithm, using only loads and stores.
///
/// A thread takes a number above all that it sees, and waits for the smaller ones. Ties go by `self`.
/// Fairness: FIFO, once the number is taken. Size: 16 KiB. References: O(n) an acquisition.
///
/// Source: Lamport, "A New Solution of Dijkstra's Concurrent Programming Problem", CACM 17(8), 1974.
class KSYNC_CAPABILITY bakery_lock {
public:
    static constexpr unsigned max_threads = detail::max_thread_slots;

    constexpr bakery_lock() noexcept : bakery_lock(max_threads) {}
    constexpr explicit bakery_lock(unsigned threads) noexcept : numbers_(threads) {}

    void lock(unsigned self) noexcept KSYNC_ACQUIRE()
    {
        self = numbers_.checked(self);
        // These pair with a rival's: it sees that we are choosing, or we see its number.
        numbers_[self].store(choosing, seq_cst);
        detail::u64 own = choosing;
        for (detail::u32 other = 0; other < numbers_.size(); ++other) {
            if (const detail::u64 theirs = numbers_[other].load(seq_cst); theirs > own)
                own = theirs;
        }
        numbers_[self].store(++own, seq_cst);

        for (detail::u32 other = 0; other < numbers_.size(); ++other) {
            spin_until([&] {
                const detail::u64 theirs = numbers_[other].load(seq_cst); // pairs with the rival's stores
                return theirs == absent || theirs > own || (theirs == own && other >= self);
            });
        }
    }

    void unlock(unsigned self) noexcept KSYNC_RELEASE()
    {
        numbers_[numbers_.checked(self)].store(absent, release); // pairs with the wait in lock()
    }

    /// Changes when a thread has joined the queue, and not before.
    friend detail::u64 queue_tail(const bakery_lock& lock) noexcept
    {
        detail::u64 sum = 0;
        for (detail::u32 thread = 0; thread < lock.numbers_.size(); ++thread) {
            if (const detail::u64 number = lock.numbers_[thread].load(relaxed); number != choosing)
                sum += number;
        }
        return sum;
    }

private:
    static constexpr detail::u64 absent = 0;
    /// Lamport's flag, as a number that comes before all real ones. Those have 64 bits, and never wrap.
    static constexpr detail::u64 choosing = 1;

    detail::per_thread_slots<atomic<detail::u64>> numbers_;
};

} // namespace ksync
