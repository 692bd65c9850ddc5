// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/config.h>
#include <ksync/detail/lock_owners.h>
#include <ksync/platform.hpp>

namespace ksync::detail::lock_checks {

// With CONFIG_KSYNC_DEBUG_LOCKS these report recursive locking and an unlock by a non-owner.

template <Object Lock>
[[gnu::always_inline]] inline void before_lock(const Lock* lock) noexcept
{
    if constexpr (KSYNC_CONFIG_DEBUG_LOCKS)
        ksync_owners_before_lock(reinterpret_cast<std::uintptr_t>(lock));
}

template <Object Lock>
[[gnu::always_inline]] inline void acquired(const Lock* lock) noexcept
{
    if constexpr (KSYNC_CONFIG_DEBUG_LOCKS)
        ksync_owners_acquired(reinterpret_cast<std::uintptr_t>(lock));
}

/// Passes on the result of a try-lock.
template <Object Lock>
[[gnu::always_inline]] inline bool tried(const Lock* lock, bool succeeded) noexcept
{
    if (succeeded)
        acquired(lock);
    return succeeded;
}

template <Object Lock>
[[gnu::always_inline]] inline void before_unlock(const Lock* lock) noexcept
{
    if constexpr (KSYNC_CONFIG_DEBUG_LOCKS)
        ksync_owners_before_unlock(reinterpret_cast<std::uintptr_t>(lock));
}

/// Before either kind of lock on a reader-writer lock. A writer may come between two reads, so even those deadlock.
template <Object Lock>
[[gnu::always_inline]] inline void before_lock_or_read(const Lock* lock) noexcept
{
    before_lock(lock);
    if constexpr (KSYNC_CONFIG_DEBUG_LOCKS) {
        if (ksync_owners_count_reads(reinterpret_cast<std::uintptr_t>(lock), 0) != 0)
            report_misuse("a thread takes a lock that it holds already, for reading");
    }
}

template <Object Lock>
[[gnu::always_inline]] inline void count_reads(const Lock* lock, int change) noexcept
{
    if constexpr (KSYNC_CONFIG_DEBUG_LOCKS)
        ksync_owners_count_reads(reinterpret_cast<std::uintptr_t>(lock), change);
}

/// For a lock whose reads may end on another thread.
template <Object Lock>
[[gnu::always_inline]] inline void end_movable_read(const Lock* lock) noexcept
{
    if constexpr (KSYNC_CONFIG_DEBUG_LOCKS)
        ksync_owners_end_movable_read(reinterpret_cast<std::uintptr_t>(lock));
}

} // namespace ksync::detail::lock_checks
