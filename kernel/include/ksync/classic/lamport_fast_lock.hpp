// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/per_thread_slots.hpp>
#include <ksync/thread_safety.hpp>

namespace ksync {

/// Fast mutual exclusion, using only loads and stores.
///
/// A thread writes its number to `door_` (the paper's x), checks that `claim_` (y) is free, writes that too, and
/// rereads `door_`. If that has changed, it waits until no thread is trying, and the last claim wins.
/// Fairness: none. Size: 16 KiB. References: 7 uncontended, and O(n) after a collision.
///
/// Source: Lamport, "A Fast Mutual Exclusion Algorithm", ACM TOCS 5(1), 1987.
class KSYNC_CAPABILITY lamport_fast_lock {
public:
    static constexpr unsigned max_threads = detail::max_thread_slots;

    constexpr lamport_fast_lock() noexcept : lamport_fast_lock(max_threads) {}
    constexpr explicit lamport_fast_lock(unsigned threads) noexcept : trying_(threads) {}

    void lock(unsigned self) noexcept KSYNC_ACQUIRE()
    {
        self = trying_.checked(self);
        while (!attempt(self))
            spin_until([this] { return claim_.load(relaxed) == nobody; });
    }

    void unlock(unsigned self) noexcept KSYNC_RELEASE()
    {
        atomic<bool>& trying = trying_[trying_.checked(self)];
        claim_.store(nobody, seq_cst); // pairs with the loads in attempt()
        trying.store(false, release);  // pairs with the wait in attempt()
    }

private:
    static constexpr detail::u32 nobody = ~detail::u32{0};

    /// Each seq_cst access pairs with the rivals': the proof needs one order of them all.
    bool attempt(detail::u32 self) noexcept
    {
        trying_[self].store(true, seq_cst);
        door_.store(self, seq_cst);
        const bool is_unclaimed = claim_.load(seq_cst) == nobody;
        if (is_unclaimed) {
            claim_.store(self, seq_cst);
            if (door_.load(seq_cst) == self)
                return true;
        }
        trying_[self].store(false, release); // pairs with the wait below
        if (!is_unclaimed)
            return false;
        for (detail::u32 other = 0; other < trying_.size(); ++other)
            spin_until([&] { return !trying_[other].load(seq_cst); });
        return claim_.load(seq_cst) == self;
    }

    atomic<detail::u32> door_;
    atomic<detail::u32> claim_{nobody};
    alignas(detail::cache_line) detail::per_thread_slots<atomic<bool>> trying_;
};

} // namespace ksync
