// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/per_thread_slots.hpp>
#include <ksync/thread_safety.hpp>

namespace ksync {

/// CLH queue lock: each waiter spins on its predecessor's node.
///
/// A thread leaves its node to its successor, and takes its predecessor's for next time. Since nodes
/// change hands, the lock owns them all, and keeps a table of who has which, as in Scott's book.
/// Fairness: FIFO. Size: 32 KiB. Remote references: O(1) with caches; without, waiters spin remotely.
///
/// Source: Craig, "Building FIFO and Priority-Queueing Spin Locks from Atomic Swap", University of Washington TR
///           93-02-02, 1993.
///         Magnussen, Landin and Hagersten, "Queue Locks on Cache Coherent Multiprocessors", IPPS 1994.
///         Scott, "Shared-Memory Synchronization", Morgan & Claypool, 2013.
class KSYNC_CAPABILITY clh_lock {
public:
    static constexpr unsigned max_threads = detail::max_thread_slots;

    constexpr clh_lock() noexcept : clh_lock(max_threads) {}
    constexpr explicit clh_lock(unsigned threads) noexcept : first_nodes_(threads), hands_(threads)
    {
        for (detail::u32 thread = 0; thread < hands_.size(); ++thread)
            hands_[thread].spare = &first_nodes_[thread];
    }

    void lock(unsigned self) noexcept KSYNC_ACQUIRE()
    {
        hand& own = hands_[hands_.checked(self)];
        busy_flag* const offered = own.queued = own.spare;
        offered->store(true, relaxed);
        // Pairs with itself in our successor, which must find our node busy.
        busy_flag* const ahead = own.spare = tail_.exchange(offered, acq_rel);
        spin_until([ahead] { return !ahead->load(acquire); }); // pairs with unlock()
    }

    void unlock(unsigned self) noexcept KSYNC_RELEASE()
    {
        // A number beyond the count has never queued, and testing that saves loading the count.
        if (self >= max_threads || !hands_[self].queued) [[unlikely]]
            self = hands_.checked(self);
        hands_[self].queued->store(false, release); // pairs with the wait in lock()
    }

    /// Changes when a thread has joined the queue, and not before.
    friend detail::u64 queue_tail(const clh_lock& lock) noexcept
    {
        return reinterpret_cast<std::uintptr_t>(lock.tail_.load(relaxed));
    }

private:
    using busy_flag = atomic<bool>;

    struct hand {
        busy_flag* queued;
        busy_flag* spare;
    };

    atomic<busy_flag*> tail_{&extra_node_};
    alignas(detail::cache_line) busy_flag extra_node_;
    detail::per_thread_slots<busy_flag> first_nodes_;
    detail::per_thread_slots<hand> hands_;
};

} // namespace ksync
