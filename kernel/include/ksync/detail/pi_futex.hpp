// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

namespace ksync::detail {

inline constexpr u32 futex_waiters = 1U << 31;

/// A futex's word, and what a platform keeps beside it. lock() and unlock() are FUTEX_LOCK_PI and FUTEX_UNLOCK_PI.
template <typename S>
concept PiFutexSystem = std::same_as<decltype(S::word), atomic<u32>> && requires(S& system)
{
    {
        S::own_id()
        } -> std::same_as<u32>;
    system.lock();
    system.unlock();
    system.note_held();
    system.note_released();
};

/// A thread's half of Linux's protocol for a futex with priority inheritance.
///
///     0                free
///     id               held by that thread, which may clear it
///     id | waiters     the system has waiters, and only it may change the word: to the next owner's id
///
/// So nobody can barge past a waiter.
///
/// Source: Linux's Documentation/locking/pi-futex.rst, and futex(2).
template <PiFutexSystem System>
class pi_futex {
public:
    void lock() noexcept
    {
        if (!take()) [[unlikely]]
            lock_contended();
        system_.note_held();
    }

    [[nodiscard]] bool try_lock() noexcept
    {
        if (!take())
            return false;
        system_.note_held();
        return true;
    }

    void unlock() noexcept
    {
        system_.note_released();
        u32 own = System::own_id();
        // Release pairs with take(), and with a System::lock() that finds the word free.
        if (!system_.word.compare_exchange_strong(own, 0, release, relaxed)) [[unlikely]]
            system_.unlock();
    }

private:
    bool take() noexcept
    {
        u32 vacant = 0;
        return system_.word.compare_exchange_strong(vacant, System::own_id(), acquire, relaxed); // pairs with unlock()
    }

    /// The holder inherits nothing until the system knows of us, so this spins only briefly, and never yields.
    [[gnu::noinline]] void lock_contended() noexcept
    {
        bool is_taken = false;
        const auto is_decided = [&] {
            const u32 seen = system_.word.load(relaxed);
            return (seen & futex_waiters) != 0 || (is_taken = seen == 0 && take());
        };
        // Behind a waiter, a spin cannot win.
        if ((system_.word.load(relaxed) & futex_waiters) == 0)
            poll_at_intervals(brief_spin_ns / lock_poll_interval_ns, lock_poll_interval_ns, is_decided);
        if (!is_taken)
            system_.lock();
    }

    System system_;
};

} // namespace ksync::detail
