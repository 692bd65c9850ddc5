// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/capability.hpp>
#include <ksync/lock/detail/held_locks.hpp>
#include <ksync/lock/detail/qspinlock_word.hpp>

namespace ksync {

/// A qspinlock that returns an error instead of hanging, and stays usable.
///
/// Each thread, or CPU, has a table of the first 31 of these locks that it holds. A waiter looks there for its own lock
/// at once, and in the other tables each millisecond for a holder that waits for it in turn. Longer cycles time out.
/// Only the pending waiter and the queue's head can give up, so no node is ever unlinked. Each counts from its own
/// arrival, so when the holder is stuck the queue empties in order.
///
/// In the kernel it turns preemption off while it is held or wanted, since the table is the CPU's.
/// The thread that locked it unlocks it. Fairness: as qspinlock. Size: 4 bytes. Limit: none.
///
/// Source: Linux's kernel/bpf/rqspinlock.c (Dwivedi, 2025).
class KSYNC_CAPABILITY resilient_qspinlock {
public:
    /// -EDEADLK: the caller, or the code that it has interrupted, holds or wants the lock already; or its holder waits
    /// for a lock that the caller holds. Both sides of such a cycle may get it.
    static constexpr int deadlock = -35;
    /// -ETIMEDOUT. A holder that is kept from its CPU for that long causes it, too.
    static constexpr int timed_out = -110;
    static constexpr detail::u64 timeout_ns = 500 * detail::millisecond;

    /// Returns 0 with the lock held, or one of the errors above without it.
    [[nodiscard]] int lock() noexcept KSYNC_TRY_ACQUIRE(0)
    {
        detail::disable_preemption();
        if (!word_.take()) [[unlikely]] {
            if (const int error = lock_contended()) {
                detail::enable_preemption();
                return error;
            }
        }
        own_locks().add(address());
        return 0;
    }

    [[nodiscard]] bool try_lock() noexcept KSYNC_TRY_ACQUIRE(true)
    {
        detail::disable_preemption();
        if (!word_.take_if_free()) {
            detail::enable_preemption();
            return false;
        }
        own_locks().add(address());
        return true;
    }

    void unlock() noexcept KSYNC_RELEASE()
    {
        own_locks().remove(address());
        word_.unlock();
        detail::enable_preemption();
    }

private:
    class wait_limit {
    public:
        explicit wait_limit(std::uintptr_t lock) noexcept : wait_(own_locks(), lock) {}

        void before_queueing() noexcept { timer_.start(); }

        bool is_reached() noexcept
        {
            const detail::timer_event event = timer_.after_poll();
            if (event != detail::timer_event::none && wait_.closes_a_cycle())
                error_ = deadlock;
            else if (event == detail::timer_event::timeout)
                error_ = timed_out;
            return error_ != 0;
        }

        [[nodiscard]] int error() const noexcept { return error_; }

    private:
        detail::held_locks::wait wait_;
        detail::spin_timer timer_{detail::millisecond, timeout_ns};
        int error_ = 0;
    };

    [[gnu::always_inline]] static detail::held_locks own_locks() noexcept
    {
        return detail::held_locks(detail::held_lock_tables::own());
    }

    [[nodiscard]] std::uintptr_t address() const noexcept { return reinterpret_cast<std::uintptr_t>(this); }

    [[gnu::noinline]] int lock_contended() noexcept
    {
        if (own_locks().holds_or_wants(address()))
            return deadlock;
        wait_limit limit(address());
        word_.take_contended(limit, [] { return detail::queued_waiter(detail::this_queue_position()); });
        return limit.error();
    }

    detail::qspinlock_word<detail::ignore_paths> word_;
};

} // namespace ksync

// The standard's guards would drop the error, and unlock what they do not hold. Left undefined, they do not compile.
#ifdef __GLIBCXX__
template <>
class std::lock_guard<ksync::resilient_qspinlock>;
template <>
class std::scoped_lock<ksync::resilient_qspinlock>;
template <>
class std::unique_lock<ksync::resilient_qspinlock>;
#endif
