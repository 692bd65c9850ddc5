// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Timeouts of any representation, period and epoch.
#include "helpers.hpp"
#include <ksync/blocking/semaphore.hpp>
#include <limits>
#include <random>

using namespace ksync::detail;
using namespace std::chrono;

namespace {

__extension__ using i128 = __int128;
__extension__ using u128 = unsigned __int128;

/// Stands still until a test moves it.
template <Duration D>
struct manual_clock {
    using duration = D;
    using time_point = std::chrono::time_point<manual_clock>;
    static constexpr bool is_steady = true;

    static inline D time{};
    static time_point now() { return time_point(time); }
};

template <Duration Now, Duration Then>
u64 time_left(Now now, Then then)
{
    manual_clock<Now>::time = now;
    return nanoseconds_until(time_point<manual_clock<Now>, Then>(then));
}

/// The steady clock in other ticks, as if it had started that many ticks earlier.
template <Duration D, typename D::rep Start>
struct shifted_clock {
    using duration = D;
    using time_point = std::chrono::time_point<shifted_clock>;
    static constexpr bool is_steady = true;

    static time_point now() { return time_point(D(Start) + duration_cast<D>(steady_clock::now().time_since_epoch())); }
};

template <Object Clock>
void expect_full_waits()
{
    ksync::semaphore permits(0);
    const auto end = Clock::now() + duration_cast<typename Clock::duration>(milliseconds(20));
    cr_expect_not(permits.try_acquire_until(end));
    cr_expect(Clock::now() >= end);
    cr_expect_not(permits.try_acquire_until(Clock::time_point::min()));
    const sleeper waiter([&] { cr_expect(permits.try_acquire_until(Clock::time_point::max())); });
    permits.release();
}

using picoseconds = duration<std::int64_t, std::pico>;
using thirds = duration<std::int64_t, std::ratio<1, 3>>;
using real_seconds = duration<double>;
constexpr double infinity = std::numeric_limits<double>::infinity();

} // namespace

KSYNC_SUITE(clocks);

Test(clocks, a_duration_rounds_up_and_saturates)
{
    constexpr u64 longest = __INT64_MAX__;
    const auto ns = [](auto span) { return time_left(nanoseconds(0), span); };
    cr_expect_eq(ns(hours::max()), longest);
    cr_expect_eq(ns(hours::min()), 0);
    cr_expect_eq(ns(duration<u64, std::nano>::max()), longest);
    cr_expect_eq(ns(duration<u128, std::exa>(~u128{0})), longest);
    cr_expect_eq(ns(duration<signed char>(-1)), 0);
    cr_expect_eq(ns(duration<u8>(255)), 255 * second);
    cr_expect_eq(ns(picoseconds(0)), 0);
    cr_expect_eq(ns(picoseconds(1)), 1);
    cr_expect_eq(ns(picoseconds(2000)), 2);
    cr_expect_eq(ns(picoseconds(-1)), 0);
    cr_expect_eq(ns(thirds(1)), 333333334);
    cr_expect_eq(ns(duration<i128, std::atto>(i128{second} * second * 100)), 100 * second);
    cr_expect_eq(ns(real_seconds(0)), 0);
    cr_expect_eq(ns(real_seconds(1e-300)), 1);
    cr_expect_eq(ns(real_seconds(-1e-300)), 0);
    cr_expect_eq(ns(real_seconds(0.5)), second / 2);
    cr_expect_eq(ns(duration<long double>::max()), longest);
    cr_expect_eq(ns(real_seconds(infinity)), longest);
    cr_expect_eq(ns(real_seconds(-infinity)), 0);
    cr_expect_eq(ns(real_seconds(std::numeric_limits<double>::quiet_NaN())), 0);
}

Test(clocks, the_time_left_is_exact_however_far_the_epoch)
{
    constexpr std::int64_t far = std::int64_t{1} << 50;
    cr_expect_eq(time_left(seconds(far), seconds(far + 1)), second);
    cr_expect_eq(time_left(seconds(-far), milliseconds(-far * 1000 + 3)), 3 * millisecond);
    cr_expect_eq(time_left(seconds(far), nanoseconds::max()), 0);
    cr_expect_eq(time_left(thirds(3 * far + 1), seconds(far + 1)), 666666667);
    cr_expect_eq(time_left(thirds(far), thirds(far)), 0);
    cr_expect_eq(time_left(picoseconds(1001), picoseconds(1002)), 1);
    cr_expect_eq(time_left(real_seconds(1e15), real_seconds(1e15 + 0.25)), second / 4);
    using unsigned_ns = duration<u64, std::nano>;
    cr_expect_eq(time_left(unsigned_ns(~u64{0} - 5), unsigned_ns::max()), 5);
    using wide_ns = duration<i128, std::nano>;
    cr_expect_eq(time_left(wide_ns(i128{1} << 120), wide_ns((i128{1} << 120) + 7)), 7);
}

Test(clocks, odd_periods_agree_with_128_bit_arithmetic)
{
    using from = duration<std::int64_t, std::ratio<7, 1000003>>;
    using to = duration<std::int64_t, std::ratio<5, 32768>>;
    std::mt19937_64 random(1);
    for (unsigned round = 0; round < 2000; ++round) {
        const auto now = static_cast<std::int64_t>(random()) >> round % 64;
        const auto then = static_cast<std::int64_t>(i128{now} * 7 * 32768 / (5 * 1000003) + random() % 100 - 20);
        const i128 scaled = (i128{then} * 5 * 1000003 - i128{now} * 7 * 32768) * second;
        const i128 unit = i128{1000003} * 32768;
        cr_assert_eq(time_left(from(now), to(then)), scaled > 0 ? static_cast<u64>((scaled + unit - 1) / unit) : 0);
    }
}

Test(clocks, a_wait_lasts_until_its_time_on_any_clock)
{
    expect_full_waits<shifted_clock<microseconds, std::int64_t{1} << 60>>();
    expect_full_waits<shifted_clock<microseconds, -(std::int64_t{1} << 60)>>();
    expect_full_waits<shifted_clock<duration<u64, std::nano>, u64{1} << 63>>();
}

Test(clocks, no_cap_on_a_deadline_leaves_it_as_it_is)
{
    cr_expect_eq(deadline().at_most(endless).remaining(), endless);
}
