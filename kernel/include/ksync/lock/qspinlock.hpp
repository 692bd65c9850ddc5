// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/capability.hpp>
#include <ksync/detail/lock_checks.hpp>
#include <ksync/lock/detail/qspinlock_word.hpp>

namespace ksync {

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
class KSYNC_CAPABILITY qspinlock {
public:
    static constexpr auto annotated_as = detail::capability::tracked;

    void lock() noexcept KSYNC_ACQUIRE()
    {
        detail::lock_checks::before_lock(this);
        if (!word_.take()) [[unlikely]]
            lock_contended();
        detail::lock_checks::acquired(this);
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

    [[gnu::noinline]] void lock_contended() noexcept
    {
        word_.take_contended([] { return detail::queued_waiter(detail::this_queue_position()); });
    }

    detail::qspinlock_word word_;
};

} // namespace ksync
