// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/capability.hpp>
#include <ksync/detail/lock_checks.hpp>
#include <ksync/lock/detail/qspinlock_word.hpp>
#include <ksync/lock/detail/shuffling_waiter.hpp>

namespace ksync {

/// A qspinlock that hands off within a NUMA node first.
///
/// While they wait, its waiters sort the queue into batches from one node; see shuffling_waiter. All else is
/// qspinlock's, so it costs no more until a queue forms. Unlike the paper's lock, it allows no stealing.
/// Fairness: FIFO within a node. A waiter is passed by at most 128 others for each that was ahead of it.
/// Size: 4 bytes. Limit: none.
///
/// Source: Kashyap, Calciu, Cheng, Min and Kim, "Scalable and Practical Locking with Shuffling", SOSP 2019.
class KSYNC_CAPABILITY shuffle_qspinlock {
public:
    static constexpr auto annotated_as = detail::capability::tracked;

    void lock() noexcept KSYNC_ACQUIRE()
    {
        lock_in([] { return detail::current_node(); });
    }

    /// For a caller that groups its threads by something else, such as a shared cache. 16 bits of `cluster` count.
    void lock_from(unsigned cluster) noexcept KSYNC_ACQUIRE()
    {
        lock_in([cluster] { return cluster; });
    }

    [[nodiscard]] bool try_lock() noexcept KSYNC_TRY_ACQUIRE(true)
    {
        return detail::lock_checks::tried(this, word_.take_if_free());
    }

    void unlock() noexcept KSYNC_RELEASE()
    {
        detail::lock_checks::before_unlock(this);
        word_.unlock();
    }

private:
    friend detail::c_access;

    template <std::invocable F>
    [[gnu::always_inline]] void lock_in(F cluster) noexcept
    {
        detail::lock_checks::before_lock(this);
        if (!word_.take()) [[unlikely]]
            lock_contended(cluster);
        detail::lock_checks::acquired(this);
    }

    template <std::invocable F>
    [[gnu::noinline]] void lock_contended(F cluster) noexcept
    {
        word_.take_contended([cluster] { return detail::shuffling_waiter(detail::this_queue_position(), cluster()); });
    }

    detail::qspinlock_word word_;
};

} // namespace ksync
