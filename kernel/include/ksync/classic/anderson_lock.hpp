// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <bit>
#include <ksync/detail/per_thread_slots.hpp>
#include <ksync/thread_safety.hpp>

namespace ksync {

/// Array-based queue lock.
///
/// A ticket picks the slot to spin on, and unlock() stores the next ticket in the next slot. A slot holds the ticket
/// and not a flag, so it needs no reset, and threads beyond `threads` just share slots.
/// Fairness: FIFO. Size: 16 KiB. Remote references: O(1) with caches; without, waiters spin remotely.
///
/// Source: Anderson, "The Performance of Spin Lock Alternatives for Shared-Memory Multiprocessors", IEEE TPDS 1(1),
///           1990.
class KSYNC_CAPABILITY anderson_lock {
public:
    struct node {
        detail::u32 ticket = 0;
    };

    constexpr anderson_lock() noexcept : anderson_lock(detail::max_thread_slots) {}
    constexpr explicit anderson_lock(unsigned threads) noexcept
        : called_(threads < detail::max_thread_slots ? std::bit_ceil(threads) : detail::max_thread_slots)
    {}

    void lock(node& own) noexcept KSYNC_ACQUIRE()
    {
        const detail::u32 ticket = own.ticket = next_.fetch_add(1, relaxed);
        const atomic<detail::u32>& slot = slot_of(ticket);
        spin_until([&] { return slot.load(acquire) == ticket; }); // pairs with unlock()
    }

    void unlock(node& own) noexcept KSYNC_RELEASE()
    {
        slot_of(own.ticket + 1).store(own.ticket + 1, release); // pairs with lock()
    }

private:
    /// Their count is a power of two, so the order of the slots survives the ticket's wrap.
    atomic<detail::u32>& slot_of(detail::u32 ticket) noexcept { return called_[ticket & (called_.size() - 1)]; }

    atomic<detail::u32> next_;
    detail::per_thread_slots<atomic<detail::u32>> called_;
};

} // namespace ksync
