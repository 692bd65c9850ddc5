// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/await.hpp>
#include <ksync/detail/interruptible.hpp>

namespace ksync {
namespace detail {

struct timed_event;

} // namespace detail

/// A flag that threads wait for. In a parallel search (a "eureka"), threads poll it with try_wait(), and set() tells
/// the first finder that it is the first.
///
/// A wait ends once the flag has been set, even if it was reset before the waiter ran.
/// Progress: try_wait() is wait-free and reset() lock-free; set() takes a brief lock if anybody sleeps.
/// Size: 16 bytes.
///
/// Source: Scott, "Shared-Memory Synchronization", Morgan & Claypool, 2013, section 5.1.
class event : public detail::interruptible_waits<event>, detail::non_movable {
public:
    constexpr event() noexcept = default;
    constexpr explicit event(bool starts_set) noexcept : state_(first_state + (starts_set ? is_set : 0)) {}

    /// Says whether this call was the one that set it.
    bool set() noexcept
    {
        const auto waiters = waiters_.prepare_wake();
        // Release pairs with current_state() and reset().
        if ((state_.fetch_or(is_set, release) & is_set) != 0)
            return false;
        waiters.wake_all_after_rmw();
        return true;
    }

    /// Says whether this call was the one that cleared it.
    bool reset() noexcept
    {
        detail::u64 seen = state_.load(relaxed);
        // The carry counts the resets. Acquire pairs with set().
        while ((seen & is_set) != 0 && !state_.compare_exchange_weak(seen, seen + 1, acquire, relaxed)) {}
        return (seen & is_set) != 0;
    }

    [[nodiscard]] bool try_wait() const noexcept { return (current_state() & is_set) != 0; }

    void wait() const noexcept { wait_within({}); }

    template <detail::Duration D>
    [[nodiscard]] bool wait_for(const D& timeout) const noexcept
    {
        return wait_within(detail::deadline_after(timeout));
    }

    template <detail::TimePoint T>
    [[nodiscard]] bool wait_until(const T& limit) const
    {
        return detail::attempt_until(
            limit, [this, seen = current_state()](detail::deadline end) { return wait_since(seen, end); });
    }

private:
    friend interruptible_waits;
    friend detail::timed_event;

    static constexpr detail::u64 is_set = 1;
    static constexpr detail::u64 first_state = -detail::u64{64}; // wraps early, so that every test crosses the wrap

    [[nodiscard]] detail::u64 current_state() const noexcept
    {
        return state_.load(acquire); // pairs with set()
    }

    bool wait_within(detail::deadline limit) const noexcept { return wait_since(current_state(), limit); }

    bool wait_since(detail::u64 seen, detail::deadline limit) const noexcept
    {
        return (seen & is_set) != 0 || waiters_.await(limit, [this, seen] { return current_state() != seen; });
    }

    atomic<detail::u64> state_{first_state};
    detail::wait_list waiters_;
};

/// For a structure that has a deadline of its own to pass on.
struct detail::timed_event : event {
    using event::wait_within;
};

} // namespace ksync
