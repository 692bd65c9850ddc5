// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/capability.hpp>
#include <ksync/detail/lock_checks.hpp>
#include <ksync/lock/detail/qspinlock_word.hpp>

namespace ksync {
namespace detail {

/// Queued spinlock: an MCS lock in one word.
///
/// Waiters past the first spin on a node of their own, which the lock finds for them.
/// Fairness: FIFO, but for a waiter that finds no node. Size: 4 bytes. Limit: none.
///
/// qspinlock_word has the states of the word.
///
/// Source: Linux's kernel/locking/qspinlock.c (Long and Zijlstra, 2015).
///         Mellor-Crummey and Scott, "Algorithms for Scalable Synchronization on Shared-Memory Multiprocessors",
///           ACM TOCS 9(1), 1991.
template <PathObserver Observer>
class KSYNC_CAPABILITY basic_qspinlock {
public:
    static constexpr auto annotated_as = capability::tracked;

    void lock() noexcept KSYNC_ACQUIRE()
    {
        lock_checks::before_lock(this);
        if (!word_.take()) [[unlikely]]
            lock_contended();
        lock_checks::acquired(this);
    }

    [[nodiscard]] bool try_lock() noexcept KSYNC_TRY_ACQUIRE(true)
    {
        return lock_checks::tried(this, word_.take_if_free());
    }

    void unlock() noexcept KSYNC_RELEASE()
    {
        lock_checks::before_unlock(this);
        word_.unlock();
    }

    /// For tests: the same lock, telling `Other` of each slow acquisition.
    template <PathObserver Other>
    using observed_by = basic_qspinlock<Other>;

private:
    friend c_access;

    [[gnu::noinline]] void lock_contended() noexcept
    {
        word_.take_contended([] { return queued_waiter(this_queue_position()); });
    }

    qspinlock_word<Observer> word_;
};

} // namespace detail

/// See basic_qspinlock, above.
class KSYNC_CAPABILITY qspinlock : public detail::basic_qspinlock<detail::ignore_paths> {};

} // namespace ksync
