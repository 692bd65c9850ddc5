// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/per_thread_slots.hpp>
#include <ksync/thread_safety.hpp>

namespace ksync {

/// Lock for two threads, using only loads and stores.
///
/// Each thread sets its flag, and then names itself as the one to wait. The later of the two waits.
/// `self` is 0 or 1. Fairness: they alternate. Size: 3 bytes.
///
/// Source: Peterson, "Myths About the Mutual Exclusion Problem", Information Processing Letters 12(3), 1981.
class KSYNC_CAPABILITY peterson_lock {
public:
    static constexpr unsigned max_threads = 2;

    void lock(unsigned self) noexcept KSYNC_ACQUIRE()
    {
        const bool side = detail::checked_number(self, max_threads) != 0;
        // Each pairs with the rival's loads. Were they weaker, both threads could miss the other's stores.
        wants_[side].store(true, seq_cst);
        waiting_side_.store(side, seq_cst);
        spin_until([&] { return !wants_[!side].load(seq_cst) || waiting_side_.load(acquire) != side; });
    }

    void unlock(unsigned self) noexcept KSYNC_RELEASE()
    {
        wants_[detail::checked_number(self, max_threads)].store(false, release); // pairs with the rival's load
    }

private:
    atomic<bool> wants_[2];
    atomic<bool> waiting_side_;
};

} // namespace ksync
