// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/wide_integer.hpp>
#include <utility>

// Durations of any representation and period, as nanoseconds.
namespace ksync::detail {

/// Has the shape of a std::chrono::duration.
template <typename D>
concept Duration = requires(const D& span)
{
    span.count();
    D::period::num;
    D::period::den;
};

template <Duration D>
using ticks_of = std::remove_cvref_t<decltype(std::declval<const D&>().count())>;

/// About 292 years, which a deadline takes for no timeout.
inline constexpr u64 longest_ns = __INT64_MAX__;

/// Says whether the span is a whole number of nanoseconds that fits, as nearly all are.
template <Duration D>
constexpr bool fits_nanoseconds(const D& span, std::int64_t& ns) noexcept
{
    constexpr auto per_second = static_cast<std::int64_t>(second);
    if constexpr (sizeof(ticks_of<D>) <= sizeof(ns) && per_second % D::period::den == 0 &&
                  D::period::num <= __INT64_MAX__ / per_second)
        return !__builtin_mul_overflow(+span.count(), per_second / D::period::den * D::period::num, &ns);
    else
        return false;
}

/// Over a common denominator. 128 bits of ticks, 63 of each period and 30 of nanoseconds fit a wide_integer.
template <Duration From, Duration To>
[[gnu::noinline]] constexpr u64 exact_nanoseconds_between(const From& from, const To& to) noexcept
{
    wide_integer scaled = wide_integer(to.count()).times(To::period::num).times(From::period::den).times(second);
    scaled -= wide_integer(from.count()).times(From::period::num).times(To::period::den).times(second);
    scaled -= wide_integer(1); // and 1 is added back, which rounds up
    if (scaled.is_negative())
        return 0;
    return scaled.divided_by(To::period::den).divided_by(From::period::den).at_most(longest_ns - 1) + 1;
}

/// `Real` is a parameter, since Clang refuses a long double in a kernel even in a template that nothing uses.
template <Duration From, Duration To, std::floating_point Real = long double>
constexpr u64 floating_nanoseconds_between(const From& from, const To& to) noexcept
{
    // In ticks of `to`, so that with equal periods nothing is rounded before the subtraction.
    constexpr Real from_tick = static_cast<Real>(From::period::num) * second / From::period::den;
    constexpr Real to_tick = static_cast<Real>(To::period::num) * second / To::period::den;
    const Real ticks = static_cast<Real>(to.count()) - static_cast<Real>(from.count()) * (from_tick / to_tick);
    if (!(ticks > 0)) // or not a number
        return 0;
    if (ticks * to_tick >= static_cast<Real>(longest_ns))
        return longest_ns;
    const auto whole = static_cast<u64>(ticks * to_tick);
    return whole == 0 || static_cast<Real>(whole) < ticks * to_tick ? whole + 1 : whole;
}

/// Rounds up, and saturates at longest_ns. 0 unless `to` is the greater.
///
/// It subtracts first: both may lie beyond any count of nanoseconds, as the times of a clock with a far epoch do.
template <Duration From, Duration To>
constexpr u64 nanoseconds_between(const From& from, const To& to) noexcept
{
    if constexpr (Integer<ticks_of<From>> && Integer<ticks_of<To>>) {
        std::int64_t from_ns = 0;
        std::int64_t to_ns = 0;
        if (!fits_nanoseconds(from, from_ns) || !fits_nanoseconds(to, to_ns)) [[unlikely]]
            return exact_nanoseconds_between(from, to);
        const u64 ns = to_ns > from_ns ? static_cast<u64>(to_ns) - static_cast<u64>(from_ns) : 0;
        return ns < longest_ns ? ns : longest_ns;
    } else {
        return floating_nanoseconds_between(from, to);
    }
}

struct no_time {
    struct period {
        static constexpr std::int64_t num = 1;
        static constexpr std::int64_t den = 1;
    };

    static constexpr int count() noexcept { return 0; }
};

/// Likewise from 0.
template <Duration D>
constexpr u64 nanoseconds_in(const D& span) noexcept
{
    return nanoseconds_between(no_time{}, span);
}

} // namespace ksync::detail
