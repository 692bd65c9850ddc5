// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "replaced_mutex.hpp"

// A condition variable whose mutex is replaced waits in ksync's wait table, as ksync's own does. glibc
// still initializes and destroys it. One bit says that it has such waiters: a high one of glibc's count of its own
// waits.
namespace ksync::detail::preload {

inline unsigned flags_of(pthread_cond_t& condition) noexcept
{
    return std::atomic_ref(condition.__data.__wrefs).load(std::memory_order_relaxed);
}

inline bool is_process_shared(pthread_cond_t& condition) noexcept { return (flags_of(condition) & 1) != 0; }

inline clockid_t clock_of(pthread_cond_t& condition) noexcept
{
    return (flags_of(condition) & 2) != 0 ? CLOCK_MONOTONIC : CLOCK_REALTIME;
}

inline constexpr u64 waits_in_table = u64{1} << 62;

inline atomic<u64>& first_word_of(pthread_cond_t& condition) noexcept
{
    return reinterpret_cast<atomic<u64>&>(condition);
}

/// No fence is needed: the program's mutex orders this after a waiter has queued.
inline bool has_waiters_in_table(pthread_cond_t& condition) noexcept
{
    return (first_word_of(condition).load(relaxed) & waits_in_table) != 0;
}

/// Returns POSIX's error number. A cancellation point. Without a `limit` it waits for ever.
int wait_in_table(pthread_cond_t& condition, replaced_mutex held, clockid_t clock, const timespec* limit);

} // namespace ksync::detail::preload
