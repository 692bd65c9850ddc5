// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/blocking/condition_variable.hpp>
#include <ksync/lock/mutex.hpp>

namespace ksync {

/// Data, its lock, and waits for conditions on it (conditional critical regions).
///
/// There is no explicit notify: the end of each access wakes all waiters to recheck, so with many waiters for different
/// things a condition_variable for each is cheaper. Progress: blocking, as mutex.
/// The data is reachable only through a guard, so it needs no thread-safety analysis.
///
/// Source: Brinch Hansen, "Structured Multiprogramming", CACM 15(7), 1972.
template <detail::Object T>
class monitor : detail::non_movable {
public:
    /// Holds the lock for as long as it lives. After a failed try it is false, and holds nothing.
    class [[nodiscard]] access {
    public:
        access(access&& other) noexcept : owner_(std::exchange(other.owner_, nullptr)) {}

        ~access()
        {
            if (owner_)
                owner_->changed_.unlock_and_notify(owner_->lock_, detail::wait_table::everybody);
        }

        explicit operator bool() const noexcept { return owner_ != nullptr; }
        T& operator*() const noexcept { return owner_->data_; }
        T* operator->() const noexcept { return &owner_->data_; }

        /// Releases the lock and waits until `ready(data)` holds.
        template <std::predicate<const T&> F>
        void wait_until(F ready) const
        {
            wait_within({}, ready);
        }

        // Only in the kernel. They return 0, -ERESTARTSYS or -ETIME, and always with the lock, for which they wait
        // uninterruptibly.

        template <std::predicate<const T&> F, detail::SignalTimeout D = detail::no_timeout>
        [[nodiscard]] int wait_until_interruptible(F ready, const D& timeout = {}) const
        {
            return wait_in(detail::deadline_in(detail::sleep_state::interruptible, timeout), ready);
        }

        template <std::predicate<const T&> F, detail::SignalTimeout D = detail::no_timeout>
        [[nodiscard]] int wait_until_killable(F ready, const D& timeout = {}) const
        {
            return wait_in(detail::deadline_in(detail::sleep_state::killable, timeout), ready);
        }

        template <std::predicate<const T&> F, detail::SignalTimeout D = detail::no_timeout>
        [[nodiscard]] int wait_until_freezable(F ready, const D& timeout = {}) const
        {
            return wait_in(detail::deadline_in(detail::sleep_state::freezable, timeout), ready);
        }

    private:
        friend monitor;

        explicit access(monitor* locked) noexcept : owner_(locked) {}

        template <std::predicate<const T&> F>
        int wait_in(detail::deadline limit, F& ready) const
        {
            return detail::wait_status(wait_within(limit, ready), limit);
        }

        template <std::predicate<const T&> F>
        bool wait_within(detail::deadline limit, F& ready) const
        {
            if (ready(std::as_const(owner_->data_)))
                return true;
            owner_->changed_.notify_all(); // of what this access has changed so far
            return holds_within(limit, ready);
        }

        template <std::predicate<const T&> F>
        bool holds_within(detail::deadline limit, F& ready) const
        {
            return owner_->changed_.holds_within(owner_->lock_, limit,
                                                 [&] { return ready(std::as_const(owner_->data_)); });
        }

        /// For an access that has changed nothing.
        void leave() noexcept KSYNC_NO_THREAD_SAFETY_ANALYSIS
        {
            if (monitor* const left = std::exchange(owner_, nullptr))
                left->lock_.unlock();
        }

        monitor* owner_;
    };

    constexpr monitor() requires std::default_initializable<T> : data_() {}
    constexpr explicit monitor(T initial) : data_(std::move(initial)) {}

    access lock() noexcept KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        lock_.lock();
        return access(this);
    }

    access try_lock() noexcept KSYNC_NO_THREAD_SAFETY_ANALYSIS { return access(lock_.try_lock() ? this : nullptr); }

    /// Returns with the lock held and `ready(data)` true.
    template <std::predicate<const T&> F>
    access lock_when(F ready)
    {
        return keep_if(lock(), [&](const access& held) { return held.holds_within({}, ready); });
    }

    template <std::predicate<const T&> F>
    access try_lock_when(F ready)
    {
        return keep_if(try_lock(), [&](const access& held) { return held && ready(std::as_const(data_)); });
    }

    /// The timeout applies to the wait for the condition, not for the lock.
    template <detail::Duration D, std::predicate<const T&> F>
    access try_lock_when_for(const D& timeout, F ready)
    {
        const detail::deadline limit = detail::deadline_after(timeout);
        return keep_if(lock(), [&](const access& held) { return held.holds_within(limit, ready); });
    }

    template <detail::TimePoint P, std::predicate<const T&> F>
    access try_lock_when_until(const P& time, F ready)
    {
        const P limit = time; // before the wait for the lock, during which the caller's may change
        return keep_if(lock(), [&](const access& held) {
            return detail::attempt_until(limit, [&](detail::deadline end) { return held.holds_within(end, ready); });
        });
    }

    // Only in the kernel. As a mutex's, the error is -EINTR.

    template <detail::WithSignals Lock = mutex>
    wait_result<access> lock_interruptible() noexcept
    {
        return lock_in<Lock>(detail::sleep_state::interruptible);
    }

    template <detail::WithSignals Lock = mutex>
    wait_result<access> lock_killable() noexcept
    {
        return lock_in<Lock>(detail::sleep_state::killable);
    }

    // Only in the kernel. The errors are -ERESTARTSYS and -ETIME. A signal ends the waits for the lock too.

    template <std::predicate<const T&> F, detail::SignalTimeout D = detail::no_timeout>
    wait_result<access> lock_when_interruptible(F ready, const D& timeout = {})
    {
        return lock_when_in(detail::sleep_state::interruptible, ready, timeout);
    }

    template <std::predicate<const T&> F, detail::SignalTimeout D = detail::no_timeout>
    wait_result<access> lock_when_killable(F ready, const D& timeout = {})
    {
        return lock_when_in(detail::sleep_state::killable, ready, timeout);
    }

    template <std::predicate<const T&> F, detail::SignalTimeout D = detail::no_timeout>
    wait_result<access> lock_when_freezable(F ready, const D& timeout = {})
    {
        return lock_when_in(detail::sleep_state::freezable, ready, timeout);
    }

private:
    /// Never freezable: a frozen waiter may have reserved the lock, and would hold up those who are yet to be frozen.
    template <std::same_as<mutex> Lock = mutex>
    wait_result<access> lock_in(detail::sleep_state state) noexcept KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        Lock& inner = lock_;
        const int error = state == detail::sleep_state::killable ? inner.lock_killable() : inner.lock_interruptible();
        return {error, access(error == 0 ? this : nullptr)};
    }

    template <std::predicate<const T&> F, detail::SignalTimeout D>
    wait_result<access> lock_when_in(detail::sleep_state state, F& ready, const D& timeout)
    {
        const detail::deadline limit = detail::deadline_in(state, timeout);
        for (;;) {
            wait_result<access> locked = lock_in(state);
            if (locked.error != 0)
                break;
            if (ready(std::as_const(data_)))
                return locked;
            if (limit.remaining() == 0) {
                locked.value.leave();
                break;
            }
            locked.value.owner_ = nullptr;
            changed_.unlock_and_wait(lock_, limit);
        }
        return {detail::wait_status(false, limit), access(nullptr)};
    }

    template <std::predicate<const access&> F>
    static access keep_if(access held, F succeeds)
    {
        if (!succeeds(held))
            held.leave();
        return held;
    }

    mutex lock_;
    detail::timed_condition changed_;
    T data_;
};

} // namespace ksync
