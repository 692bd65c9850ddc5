// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/blocking/cv_status.hpp>
#include <ksync/blocking/detail/stop_token.hpp>
#include <ksync/concepts.hpp>
#include <ksync/detail/interruptible.hpp>
#include <ksync/detail/rollback.hpp>
#include <ksync/detail/wait_table.hpp>
#include <ksync/thread_safety.hpp>

namespace ksync {

namespace detail {

struct timed_condition;

} // namespace detail

/// A condition variable with Mesa semantics, shaped like std::condition_variable_any.
///
/// It works with any lock, or guard of one. Its waiters queue in the wait table, so it may be destroyed as soon as all
/// have been notified. Fairness: FIFO. Size: 1 byte.
/// Progress: a notification is a load if nobody waits, and else takes a brief lock.
///
/// Source: Hoare, "Monitors: An Operating System Structuring Concept", CACM 17(10), 1974.
///         Lampson and Redell, "Experience with Processes and Monitors in Mesa", CACM 23(2), 1980.
/// In a program, each wait is a cancellation point.
class condition_variable : detail::non_movable {
public:
    constexpr condition_variable() noexcept = default;

    void notify_one() const noexcept { notify(1); }
    void notify_all() const noexcept { notify(detail::wait_table::everybody); }

    template <BasicLockable Lock>
    void wait(Lock& held)
    {
        wait_once<cancellable>(held, {}, no_more_time);
    }

    template <BasicLockable Lock, detail::Condition F>
    void wait(Lock& held, F done)
    {
        wait_within(held, {}, done);
    }

    template <BasicLockable Lock, detail::Duration D>
    cv_status wait_for(Lock& held, const D& timeout)
    {
        return status_of(wait_once<cancellable>(held, detail::deadline_after(timeout), no_more_time));
    }

    template <BasicLockable Lock, detail::Duration D, detail::Condition F>
    bool wait_for(Lock& held, const D& timeout, F done)
    {
        return wait_within(held, detail::deadline_after(timeout), done);
    }

    template <BasicLockable Lock, detail::TimePoint T>
    cv_status wait_until(Lock& held, const T& limit)
    {
        const auto next_check = [limit] { return detail::deadline_towards(limit); };
        return status_of(wait_once<cancellable>(held, next_check(), next_check));
    }

    template <BasicLockable Lock, detail::TimePoint T, detail::Condition F>
    bool wait_until(Lock& held, const T& limit, F done)
    {
        return detail::attempt_until(limit, [&](detail::deadline end) { return wait_within(held, end, done); });
    }

    // These three also end when a stop is requested, which wakes no other waiter. They return what `done` last did.
    // The token is a std::stop_token, or any type with the shape of C++26's stoppable_token.

    template <BasicLockable Lock, detail::StopToken Token, detail::Condition F>
    bool wait(Lock& held, Token stop, F done)
    {
        return wait_unless_stopped(held, stop, {}, done);
    }

    template <BasicLockable Lock, detail::StopToken Token, detail::Duration D, detail::Condition F>
    bool wait_for(Lock& held, Token stop, const D& timeout, F done)
    {
        return wait_unless_stopped(held, stop, detail::deadline_after(timeout), done);
    }

    template <BasicLockable Lock, detail::StopToken Token, detail::TimePoint T, detail::Condition F>
    bool wait_until(Lock& held, Token stop, const T& limit, F done)
    {
        return detail::attempt_until(
            limit, [&](detail::deadline end) { return wait_unless_stopped(held, stop, end, done); },
            [&] { return stop.stop_requested(); });
    }

    // Only in the kernel. They return 0, -ERESTARTSYS or -ETIME, and always with the lock, for which they wait
    // uninterruptibly. A waiter that a notification has reached returns 0, unless `done` is false.

    template <BasicLockable Lock, detail::SignalTimeout D = detail::no_timeout>
    [[nodiscard]] int wait_interruptible(Lock& held, const D& timeout = {})
    {
        return wait_in(held, detail::deadline_in(detail::sleep_state::interruptible, timeout));
    }

    template <BasicLockable Lock, detail::Condition F, detail::SignalTimeout D = detail::no_timeout>
    [[nodiscard]] int wait_interruptible(Lock& held, F done, const D& timeout = {})
    {
        return wait_in(held, detail::deadline_in(detail::sleep_state::interruptible, timeout), done);
    }

    template <BasicLockable Lock, detail::SignalTimeout D = detail::no_timeout>
    [[nodiscard]] int wait_killable(Lock& held, const D& timeout = {})
    {
        return wait_in(held, detail::deadline_in(detail::sleep_state::killable, timeout));
    }

    template <BasicLockable Lock, detail::Condition F, detail::SignalTimeout D = detail::no_timeout>
    [[nodiscard]] int wait_killable(Lock& held, F done, const D& timeout = {})
    {
        return wait_in(held, detail::deadline_in(detail::sleep_state::killable, timeout), done);
    }

    template <BasicLockable Lock, detail::SignalTimeout D = detail::no_timeout>
    [[nodiscard]] int wait_freezable(Lock& held, const D& timeout = {})
    {
        return wait_in(held, detail::deadline_in(detail::sleep_state::freezable, timeout));
    }

    template <BasicLockable Lock, detail::Condition F, detail::SignalTimeout D = detail::no_timeout>
    [[nodiscard]] int wait_freezable(Lock& held, F done, const D& timeout = {})
    {
        return wait_in(held, detail::deadline_in(detail::sleep_state::freezable, timeout), done);
    }

private:
    friend detail::timed_condition;
    static constexpr detail::u32 first_poll_ns = 560;
    static constexpr bool cancellable = true;

    /// No fence is needed: the user's lock orders this after a waiter has queued.
    [[nodiscard]] bool has_waiters() const noexcept { return has_waiters_.load(relaxed); }

    void notify(detail::u32 most) const noexcept
    {
        if (has_waiters())
            detail::wait_table::unpark(&has_waiters_, most);
    }

    static void on_idle(detail::wait_key key) noexcept { key.object<atomic<bool>>().store(false, relaxed); }

    static detail::deadline no_more_time() noexcept { return detail::deadline::past(); }
    static cv_status status_of(bool was_notified) noexcept
    {
        return was_notified ? cv_status::no_timeout : cv_status::timeout;
    }

    /// Says whether it was notified or stopped. Each time that the limit passes, `extend` gives the next.
    template <bool Cancellable, BasicLockable Lock, std::invocable Extend, detail::StopToken Token = detail::never_stop>
    [[gnu::noinline]] bool wait_once(Lock& held, detail::deadline limit, Extend extend,
                                     const Token& stop = {}) KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        if constexpr (Cancellable)
            detail::act_on_cancellation();
        bool is_unlocked = false;
        // Also when a cancellation or a clock's exception unwinds through here.
        const detail::rollback relock([&]() KSYNC_NO_THREAD_SAFETY_ANALYSIS { is_unlocked ? held.lock() : void(); });
        detail::condition_waiter self(&has_waiters_, {.on_idle = on_idle, .mode = limit.mode()},
                                      [this] { has_waiters_.store(true, relaxed); });
        detail::rollback unwinding([&] { self.abandon(); });
        held.unlock();
        is_unlocked = true;
        // The waiter is queued by now, so no request can miss it. It outlives the callback, whose destructor waits.
        auto interrupt = [&self]() noexcept { self.interrupt(); };
        const typename detail::stop_callback_of<Token, decltype(interrupt)>::type on_stop(stop, interrupt);
        // Delay the first poll. A waiter that returns at once often finds its condition still false, and keeps taking
        // the lock's cache line from threads that can make progress.
        bool was_notified = detail::poll_before_parking({.delay_ns = first_poll_ns}, limit.remaining(),
                                                        [&] { return self.is_woken(); });
        while (!was_notified) {
            was_notified = Cancellable ? self.park_by(limit, detail::park_cancellably) : self.park(limit);
            if (!was_notified && (limit = extend()).remaining() == 0)
                break;
        }
        unwinding.commit();
        return was_notified || self.cancel();
    }

    template <BasicLockable Lock>
    int wait_in(Lock& held, detail::deadline limit)
    {
        return detail::wait_status(wait_once<cancellable>(held, limit, no_more_time), limit);
    }

    template <BasicLockable Lock, detail::Condition F>
    int wait_in(Lock& held, detail::deadline limit, F& done)
    {
        return detail::wait_status(wait_within(held, limit, done), limit);
    }

    // The next three call `done`, which may require the lock. Clang cannot tell that `held` is that lock.

    template <BasicLockable Lock, detail::Condition F>
    bool wait_within(Lock& held, detail::deadline limit, F& done) KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        return done() || wait_and_recheck<cancellable>(held, limit, done);
    }

    template <BasicLockable Lock, detail::StopToken Token, detail::Condition F>
    bool wait_unless_stopped(Lock& held, const Token& stop, detail::deadline limit,
                             F& done) KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        while (!stop.stop_requested()) {
            if (done())
                return true;
            wait_once<cancellable>(held, limit, no_more_time, stop);
            if (limit.remaining() == 0)
                break;
        }
        return static_cast<bool>(done());
    }

    /// Even past the limit it unlocks once, or a loop around it would never release the lock.
    template <bool Cancellable, BasicLockable Lock, detail::Condition F>
    bool wait_and_recheck(Lock& held, detail::deadline limit, F& done) KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        for (;;) {
            wait_once<Cancellable>(held, limit, no_more_time);
            if (done())
                return true;
            if (limit.remaining() == 0)
                return false;
        }
    }

    atomic<bool> has_waiters_;
};

namespace detail {

/// For the structures whose try, timed and blocking forms are one function of a deadline. No cancellation point.
struct timed_condition : condition_variable {
    /// Unlocks and then notifies, but touches nothing in between: the next holder may destroy the structure.
    template <BasicLockable Lock>
    [[gnu::always_inline]] void unlock_and_notify(Lock& held, u32 most) const KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        const wait_key waiters = &has_waiters_;
        const bool any = has_waiters();
        held.unlock();
        if (any)
            wait_table::unpark(waiters, most);
    }

    template <BasicLockable Lock, Condition F>
    bool holds_within(Lock& held, deadline limit, F done)
    {
        return done() || (limit.remaining() != 0 && wait_and_recheck<!cancellable>(held, limit, done));
    }

    /// Waits once, and leaves it to the caller to take the lock again.
    template <BasicLockable Lock>
    void unlock_and_wait(Lock& held, deadline limit)
    {
        struct {
            Lock& inner;

            static void lock() noexcept {}
            void unlock() KSYNC_NO_THREAD_SAFETY_ANALYSIS { inner.unlock(); }
        } one_way{held};
        wait_once<!cancellable>(one_way, limit, no_more_time);
    }
};

} // namespace detail
} // namespace ksync
