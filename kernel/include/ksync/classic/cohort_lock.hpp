// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/lock/ticket_lock.hpp>

namespace ksync {

/// Cohort lock of ticket locks.
///
/// A thread takes its NUMA node's lock, and then the global one. A holder hands both off to a waiter of its own node,
/// up to 64 times in a row. Beyond 8 nodes, some share a lock.
/// Fairness: FIFO within a node, and among nodes. Size: 640 bytes. Limit: 65,535 threads.
///
/// Source: Dice, Marathe and Shavit, "Lock Cohorting: A General Technique for Designing NUMA Locks", PPoPP 2012.
class KSYNC_CAPABILITY cohort_lock {
public:
    static constexpr auto annotated_as = detail::capability::tracked;

    void lock() noexcept KSYNC_ACQUIRE() { lock_from(detail::current_node()); }

    /// For a caller that groups its threads by something else, such as a shared cache.
    void lock_from(unsigned cluster) noexcept KSYNC_ACQUIRE()
    {
        cohort& own = cohorts_[cluster % cohort_count];
        own.tickets.await_turn(own.tickets.draw_ticket());
        if (own.handoffs == 0) {
            global_.await_turn(global_.draw_ticket());
            // It is written only when it changes, so that its cache line can stay in the cohort's caches.
            if (holders_ != &own)
                holders_ = &own;
        }
    }

    void unlock() noexcept KSYNC_RELEASE()
    {
        cohort& own = *holders_;
        const bool hands_off = own.handoffs < most_handoffs && own.tickets.has_waiters();
        own.handoffs = hands_off ? own.handoffs + 1 : 0;
        if (!hands_off)
            global_.end_turn();
        own.tickets.end_turn();
    }

private:
    static constexpr detail::u32 cohort_count = 8;
    static constexpr detail::u32 most_handoffs = detail::threshold(64);

    struct alignas(detail::cache_line) cohort {
        ticket_lock tickets;
        /// Handoffs since this cohort took the global lock. Nonzero means that the cohort still holds it.
        detail::plain<detail::u32> handoffs{};
    };

    /// One thread may begin its turn and another end it, which lock() and unlock() would report as misuse.
    ticket_lock global_;
    alignas(detail::cache_line) detail::plain<cohort*> holders_{};
    cohort cohorts_[cohort_count];
};

} // namespace ksync
