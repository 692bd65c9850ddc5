// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/capability.hpp>
#include <ksync/lock/detail/held_locks.hpp>
#include <ksync/lock/detail/resilient_word.hpp>

namespace ksync {

/// A qspinlock that returns an error instead of hanging, and stays usable.
///
/// Each thread, or CPU, has a table of the first 31 of these locks that it holds. A waiter looks there for its own lock
/// at once, and in the other tables each millisecond for a holder that waits for it in turn. Longer cycles time out.
///
/// Every waiter watches its own clock, and depends on no other. If the one whose turn it is leaves the lock free for
/// 50 ms, as when an interrupt keeps it, the others pass it. resilient_word has the queue.
///
/// In the kernel it turns preemption off while it is held or wanted, since the table is the CPU's.
/// The thread that locked it unlocks it.
/// Fairness: FIFO, until a waiter stalls or gives up. Size: 4 bytes. Limit: none.
///
/// Source: Linux's kernel/bpf/rqspinlock.c (Dwivedi, 2025), but for the queue.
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

    /// Fails while the lock has waiters, until they count as stalled.
    [[nodiscard]] bool try_lock() noexcept KSYNC_TRY_ACQUIRE(true)
    {
        detail::disable_preemption();
        if (!word_.take_if_free() && !word_.take_if_stalled()) {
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
    [[gnu::always_inline]] static detail::held_locks own_locks() noexcept
    {
        return detail::held_locks(detail::held_lock_tables::own());
    }

    [[nodiscard]] std::uintptr_t address() const noexcept { return reinterpret_cast<std::uintptr_t>(this); }

    [[gnu::noinline]] int lock_contended() noexcept
    {
        if (own_locks().holds_or_wants(address()))
            return deadlock;
        const detail::held_locks::wait shown(own_locks(), address());
        detail::spin_timer timer(detail::millisecond, timeout_ns);
        int error = timed_out;
        const bool is_taken = word_.take_contended([&] {
            const detail::timer_event event = timer.after_poll();
            if (event == detail::timer_event::none || !shown.closes_a_cycle())
                return event;
            error = deadlock;
            return detail::timer_event::timeout;
        });
        return is_taken ? 0 : error;
    }

    detail::resilient_word word_;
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
