// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/concepts.hpp>
#include <ksync/detail/catalog_entry.hpp>

#ifdef KSYNC_TRIED_APART
#include "lock_apart.hpp"
#endif

namespace ksync::detail {

#ifdef KSYNC_TRIED_APART
using tried_lock = lock_apart;
#else
// The user's header comes before this one, so that its lock is inlined as it would be in a program.

/// Shows the harnesses only the members that they are documented to use.
template <BasicLockable Lock>
class only_known_members {
public:
    void lock() noexcept { lock_.lock(); }
    void unlock() noexcept { lock_.unlock(); }
    bool try_lock() noexcept requires Lockable<Lock> { return lock_.try_lock(); }
    void lock_shared() noexcept requires BasicSharedLockable<Lock> { lock_.lock_shared(); }
    void unlock_shared() noexcept requires BasicSharedLockable<Lock> { lock_.unlock_shared(); }
    bool try_lock_shared() noexcept requires SharedLockable<Lock> { return lock_.try_lock_shared(); }

private:
    Lock lock_ = Lock();
};

using tried_lock = only_known_members<::candidate>;
#endif

#if defined(KSYNC_TRIED_KERNEL_CODE) && !defined(KSYNC_PLATFORM_KERNEL)
inline constexpr u32 tried_thread_limit = KSYNC_LINUX_CPUS;
#else
inline constexpr u32 tried_thread_limit = 0;
#endif

#ifdef KSYNC_TRIED_SLEEPS
inline constexpr u32 tried_traits = threads_only | unvouched | may_sleep;
#else
inline constexpr u32 tried_traits = threads_only | unvouched;
#endif

template <kind Family>
inline constexpr entry<tried_lock, Family, tried_traits> tried_as{"candidate", "the user's lock", tried_thread_limit};

inline constexpr kind tried_kind = BasicSharedLockable<tried_lock> ? kind::rwlock : kind::lock;
inline constexpr auto tried_entry = tried_as<tried_kind>;

} // namespace ksync::detail
