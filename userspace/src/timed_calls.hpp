// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ctime>
#include <sys/syscall.h>

namespace ksync::detail {

// A 32-bit kernel has a second form of each call that takes a time, for a time_t of 64 bits.
#if defined(SYS_futex_time64) && defined(SYS_futex)
inline constexpr bool has_wide_time = sizeof(time_t) > sizeof(long);
inline constexpr long futex_call = has_wide_time ? SYS_futex_time64 : SYS_futex;
inline constexpr long sleep_call = has_wide_time ? SYS_clock_nanosleep_time64 : SYS_clock_nanosleep;
#elif defined(SYS_futex_time64)
inline constexpr long futex_call = SYS_futex_time64;
inline constexpr long sleep_call = SYS_clock_nanosleep_time64;
#else
inline constexpr long futex_call = SYS_futex;
inline constexpr long sleep_call = SYS_clock_nanosleep;
#endif

} // namespace ksync::detail
