// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/classic/detail/bounded_timestamp.hpp>
#include <ksync/classic/tournament_lock.hpp>

namespace ksync {

/// The bakery algorithm on timestamps that never overflow, using only loads and stores.
///
/// A thread takes a stamp later than all that it sees, and waits for the earlier ones. The timestamp system is
/// sequential, so threads choose one at a time, under a tournament lock. Unlike bakery_lock's, this doorway is
/// therefore not wait-free. Stamps grow by a digit with each thread, which is why it takes so few. Fairness: FIFO, once
/// the stamp is taken, and nobody starves before. Size: 32 KiB. Limit: 8 threads.
///
/// Source: Herlihy, Shavit, Luchangco and Spear, "The Art of Multiprocessor Programming", 2nd edition, section 2.8.
class KSYNC_CAPABILITY bounded_bakery_lock {
    using stamp = detail::bounded_timestamp;

public:
    static constexpr unsigned max_threads =
        stamp::most_threads < detail::max_thread_slots ? stamp::most_threads : detail::max_thread_slots;

    constexpr bounded_bakery_lock() noexcept : bounded_bakery_lock(max_threads) {}
    constexpr explicit bounded_bakery_lock(unsigned threads) noexcept
        : tickets_(detail::checked_party(threads, max_threads)), doorway_(tickets_.size())
    {}

    void lock(unsigned self) noexcept KSYNC_ACQUIRE()
    {
        const stamp own = take_stamp(tickets_.checked(self));
        for (detail::u32 other = 0; other < tickets_.size(); ++other) {
            spin_until([&] {
                const detail::u16 theirs = tickets_[other].load(acquire); // pairs with unlock() and take_stamp()
                return theirs == absent || !own.is_later_than(stamp_on(theirs));
            });
        }
    }

    void unlock(unsigned self) noexcept KSYNC_RELEASE()
    {
        tickets_[tickets_.checked(self)].store(absent, release); // pairs with the wait in lock()
    }

    /// Changes when a thread has joined the queue, and not before.
    friend detail::u64 queue_tail(const bounded_bakery_lock& lock) noexcept
    {
        stamp queued[max_threads];
        return lock.scan(queued).size();
    }

private:
    /// Any other ticket is a stamp's digits, plus one.
    static constexpr detail::u16 absent = 0;

    static stamp stamp_on(detail::u16 ticket) noexcept { return {static_cast<detail::u16>(ticket - 1)}; }

    /// In the doorway no stamp is added meanwhile, and one that has just gone does no harm.
    std::span<const stamp> scan(stamp (&room)[max_threads]) const noexcept
    {
        std::size_t count = 0;
        for (detail::u32 thread = 0; thread < tickets_.size(); ++thread) {
            if (const detail::u16 ticket = tickets_[thread].load(relaxed); ticket != absent)
                room[count++] = stamp_on(ticket);
        }
        return {room, count};
    }

    stamp take_stamp(detail::u32 self) noexcept
    {
        stamp others[max_threads];
        doorway_.lock(self);
        const stamp own = stamp::after(scan(others), tickets_.size());
        // Pairs with the wait in lock(), which may see this in place of our last unlock().
        tickets_[self].store(static_cast<detail::u16>(own.digits + 1), release);
        doorway_.unlock(self);
        return own;
    }

    detail::per_thread_slots<atomic<detail::u16>> tickets_;
    tournament_lock doorway_;
};

} // namespace ksync
