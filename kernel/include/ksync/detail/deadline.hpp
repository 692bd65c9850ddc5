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

/// When a wait gives up: at a time, and in the kernel perhaps on a signal, which then reads as a timeout.
class deadline {
public:
    /// No timeout.
    constexpr deadline() noexcept = default;
    explicit deadline(u64 from_now_ns) noexcept : at_(from_now_ns < endless / 2 ? now_ns() + from_now_ns : endless) {}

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
        if (at_ == endless || at_ == 0)
            return at_;
        const u64 now = now_ns();
        return now < at_ ? at_ - now : 0;
    }

private:
    u64 at_ = endless;
    [[no_unique_address]] sleep_mode mode_;
};

template <Duration D>
deadline deadline_after(const D& timeout) noexcept
{
    const u64 ns = nanoseconds_in(timeout);
    return ns != 0 ? deadline(ns) : deadline::past();
}

/// When to read the point's clock again. One that is not steady may be set, or jump after a suspend.
template <TimePoint T>
deadline deadline_towards(const T& point)
{
    constexpr u64 longest_unchecked_ns = 250 * millisecond;
    const u64 ns = nanoseconds_until(point);
    if constexpr (requires { requires T::clock::is_steady; })
        return deadline(ns);
    else
        return deadline(ns < longest_unchecked_ns ? ns : longest_unchecked_ns);
}

/// Attempts at least once, and again for as long as the limit's own clock has time left, unless that `is_futile`.
/// The limit is a copy, since another thread may change the caller's meanwhile.
template <TimePoint T, std::invocable<deadline> F, Condition Futile = std::false_type>
auto attempt_until(const T limit, F attempt, Futile is_futile = {})
{
    for (;;) {
        auto result = attempt(deadline_towards(limit));
        if (result || nanoseconds_until(limit) == 0 || is_futile())
            return result;
    }
}

} // namespace ksync::detail
