// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/durations.hpp>
#include <ksync/platform.hpp>

// Timeouts, without <chrono>, which a freestanding library lacks.
namespace ksync::detail {

template <typename T>
concept TimePoint = requires(const T& point)
{
    {
        point.time_since_epoch()
        } -> Duration;
    {
        T::clock::now().time_since_epoch()
        } -> Duration;
};

/// By the point's own clock. 0 if it has passed.
template <TimePoint T>
u64 nanoseconds_until(const T& point)
{
    return nanoseconds_between(T::clock::now().time_since_epoch(), point.time_since_epoch());
}

/// A time by a clock that may be set. A waiter rereads it without leaving its queue, where it would lose its place.
struct settable_limit {
    /// How long to sleep before asking again, or 0 once it has passed.
    u64 (*next_sleep_ns)(const settable_limit&) noexcept;
};

/// When a wait gives up: at a time, and in the kernel perhaps on a signal, which then reads as a timeout.
class deadline {
public:
    /// No timeout.
    constexpr deadline() noexcept = default;
    explicit deadline(u64 from_now_ns) noexcept : at_(from_now_ns < endless / 2 ? now_ns() + from_now_ns : endless) {}

    /// The limit must outlive the wait. Not in the kernel, whose waits carry a sleep mode in its place.
    template <std::derived_from<settable_limit> Limit>
    explicit deadline(const Limit& limit) noexcept : settable_(&limit)
    {}

    /// Already expired. For the try forms, which then read no clock.
    static constexpr deadline past() noexcept
    {
        deadline made;
        made.at_ = 0;
        return made;
    }

    /// The same time, for a wait that sleeps in that state.
    [[nodiscard]] constexpr deadline in(sleep_state state) const noexcept
    {
        deadline made = *this;
        made.mode_ = sleep_mode(state);
        return made;
    }

    /// This one, but no later than that long from now.
    [[nodiscard]] deadline at_most(u64 from_now_ns) const noexcept
    {
        deadline made = *this;
        if (const deadline cap(from_now_ns); cap.at_ < at_)
            made.at_ = cap.at_;
        return made;
    }

    [[nodiscard]] constexpr sleep_mode mode() const noexcept { return mode_; }

    [[nodiscard]] u64 remaining() const noexcept
    {
        if (mode_.is_interrupted())
            return 0;
        u64 left = at_;
        if (at_ != endless && at_ != 0) {
            const u64 now = now_ns();
            left = now < at_ ? at_ - now : 0;
        }
        return left != 0 ? at_most_the_sleep_of(settable_, left) : 0;
    }

private:
    struct none {};

    static constexpr u64 at_most_the_sleep_of(none, u64 ns) noexcept { return ns; }

    static u64 at_most_the_sleep_of(const settable_limit* limit, u64 ns) noexcept
    {
        const u64 next = limit ? limit->next_sleep_ns(*limit) : ns;
        return next < ns ? next : ns;
    }

    u64 at_ = endless;
    [[no_unique_address]] sleep_mode mode_;
    [[no_unique_address]] std::conditional_t<has_signals, none, const settable_limit*> settable_{};
};

template <Duration D>
deadline deadline_after(const D& timeout) noexcept
{
    const u64 ns = nanoseconds_in(timeout);
    return ns != 0 ? deadline(ns) : deadline::past();
}

template <typename T>
concept SteadyTimePoint = TimePoint<T> && requires
{
    requires T::clock::is_steady;
};

/// When to read the point's clock again. One that is not steady may be set, or jump after a suspend.
template <TimePoint T>
u64 next_sleep_towards(const T& point)
{
    constexpr u64 longest_unchecked_ns = 250 * millisecond;
    const u64 ns = nanoseconds_until(point);
    return SteadyTimePoint<T> || ns < longest_unchecked_ns ? ns : longest_unchecked_ns;
}

template <TimePoint T>
deadline deadline_towards(const T& point)
{
    return deadline(next_sleep_towards(point));
}

template <TimePoint T>
struct settable_point : settable_limit {
    explicit settable_point(const T& limit) noexcept : settable_limit{next_sleep}, point(limit) {}

    static u64 next_sleep(const settable_limit& self) noexcept
    {
        return next_sleep_towards(static_cast<const settable_point&>(self).point);
    }

    const T& point;
};

/// Attempts at least once, and again for as long as the limit's own clock has time left, unless that `is_futile`.
/// The limit is a copy, since another thread may change the caller's meanwhile.
template <TimePoint T, std::invocable<deadline> F, Condition Futile = std::false_type>
auto attempt_until(const T limit, F attempt, Futile is_futile = {})
{
    for (;;) {
        auto result = [&] {
            // A clock that may throw is read only between attempts.
            if constexpr (!has_signals && !SteadyTimePoint<T>&& noexcept(T::clock::now()))
                return attempt(deadline(settable_point(limit)));
            else
                return attempt(deadline_towards(limit));
        }();
        if (result || nanoseconds_until(limit) == 0 || is_futile())
            return result;
    }
}

} // namespace ksync::detail
