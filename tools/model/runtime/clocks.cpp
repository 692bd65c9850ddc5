// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Clocks and sleeps. A sleep orders nothing: it only moves the clock.
#include "internal.hpp"
#include <sys/time.h>

namespace ksync::detail::model::runtime {

namespace {

/// So that a loop that watches the clock comes to its end.
constexpr u64 clock_read_ns = 10 * microsecond;
/// The calendar starts in September 2001.
constexpr u64 calendar_start_ns = 1'000'000'000 * second;
/// About 146 years, so that sums do not wrap.
constexpr u64 longest_ns = u64{1} << 62;

u64 start_of(clockid_t clock) noexcept
{
    return clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE || clock == CLOCK_TAI ? calendar_start_ns : 0;
}

u64 read_clock(clockid_t clock) noexcept
{
    if (!is_checking())
        return start_of(clock);
    pass_time(clock_read_ns);
    return start_of(clock) + now_ns();
}

bool is_time(const timespec* time, site at) noexcept
{
    will_read(time, sizeof(*time), at);
    return static_cast<u64>(time->tv_nsec) < second;
}

u64 ns_in(const timespec& time) noexcept
{
    if (time.tv_sec < 0)
        return 0;
    const auto seconds = static_cast<u64>(time.tv_sec);
    return seconds < longest_ns / second ? seconds * second + static_cast<u64>(time.tv_nsec) : longest_ns;
}

void put_time(timespec* time, u64 ns, site at) noexcept
{
    will_write(time, sizeof(*time), at);
    *time = {static_cast<time_t>(ns / second), static_cast<long>(ns % second)};
}

int sleep_to(time_limit limit) noexcept { return limit.expire() == EINVAL ? EINVAL : 0; }

} // namespace

time_limit time_limit::until(clockid_t clock, const timespec* time, site at) noexcept
{
    if (!time)
        return none();
    if (!is_time(time, at))
        return {0, EINVAL};
    return {ns_in(*time) > start_of(clock) ? ns_in(*time) - start_of(clock) : 0, ETIMEDOUT};
}

time_limit time_limit::after(const timespec* duration, site at) noexcept
{
    if (!duration)
        return none();
    if (!is_time(duration, at) || duration->tv_sec < 0)
        return {0, EINVAL};
    return {now_ns() + ns_in(*duration), ETIMEDOUT};
}

u64 time_limit::left_ns() const noexcept
{
    if (blocks())
        return endless;
    const u64 now = now_ns();
    return end_ns_ > now ? end_ns_ - now : 0;
}

int time_limit::expire() const noexcept
{
    if (error_ == ETIMEDOUT)
        pass_time(left_ns());
    return error_;
}

extern "C" {

int __wrap_clock_gettime(clockid_t clock, timespec* time)
{
    return put_time(time, read_clock(clock), KSYNC_RETURN_SITE), 0;
}

int __wrap_clock_getres(clockid_t, timespec* time) { return time ? put_time(time, 1, KSYNC_RETURN_SITE), 0 : 0; }

int __wrap_timespec_get(timespec* time, int base)
{
    return base == TIME_UTC ? put_time(time, read_clock(CLOCK_REALTIME), KSYNC_RETURN_SITE), base : 0;
}

int __wrap_gettimeofday(timeval* time)
{
    const u64 now = read_clock(CLOCK_REALTIME);
    will_write(time, sizeof(*time), KSYNC_RETURN_SITE);
    *time = {static_cast<time_t>(now / second), static_cast<long>(now % second / microsecond)};
    return 0;
}

time_t __wrap_time(time_t* copy)
{
    const auto now = static_cast<time_t>(read_clock(CLOCK_REALTIME) / second);
    if (copy)
        set(*copy, now, KSYNC_RETURN_SITE);
    return now;
}

clock_t __wrap_clock() { return static_cast<clock_t>(read_clock(CLOCK_MONOTONIC) / (second / CLOCKS_PER_SEC)); }

// std::chrono::steady_clock::now() and system_clock::now(), which would leave the time in a variable on the stack.
u64 __wrap__ZNSt6chrono3_V212steady_clock3nowEv() { return read_clock(CLOCK_MONOTONIC); }
u64 __wrap__ZNSt6chrono3_V212system_clock3nowEv() { return read_clock(CLOCK_REALTIME); }

unsigned __wrap_sleep(unsigned duration) { return pass_time(duration * second), 0; }
int __wrap_usleep(unsigned duration) { return pass_time(duration * microsecond), 0; }

int __wrap_nanosleep(const timespec* duration)
{
    return through_errno(sleep_to(time_limit::after(duration, KSYNC_RETURN_SITE)));
}

int __wrap_thrd_sleep(const timespec* duration)
{
    return sleep_to(time_limit::after(duration, KSYNC_RETURN_SITE)) == 0 ? 0 : -2;
}

int __wrap_clock_nanosleep(clockid_t clock, int flags, const timespec* time)
{
    const site at = KSYNC_RETURN_SITE;
    return sleep_to((flags & TIMER_ABSTIME) != 0 ? time_limit::until(clock, time, at) : time_limit::after(time, at));
}
}

} // namespace ksync::detail::model::runtime
