// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/deadline.hpp>
#include <ksync/thread_safety.hpp>

// The standard's timed members, as bases for a lock that befriends them.
namespace ksync::detail {

/// `Lock` has try_lock(), and lock_within(deadline) for when that has failed.
template <Object Lock>
class KSYNC_CAPABILITY timed_forms {
public:
    template <Duration D>
    [[nodiscard]] bool try_lock_for(const D& timeout) noexcept KSYNC_TRY_ACQUIRE(true) KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        return self().try_lock() || self().lock_within(deadline_after(timeout));
    }

    template <TimePoint T>
    [[nodiscard]] bool try_lock_until(const T& limit) KSYNC_TRY_ACQUIRE(true) KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        return self().try_lock() || attempt_until(limit, [this](deadline end) { return self().lock_within(end); });
    }

private:
    Lock& self() noexcept { return static_cast<Lock&>(*this); }
};

/// `Lock` also has try_lock_shared() and lock_shared_within(deadline).
template <Object Lock>
class KSYNC_CAPABILITY shared_timed_forms : public timed_forms<Lock> {
public:
    template <Duration D>
    [[nodiscard]] bool try_lock_shared_for(const D& timeout) noexcept
        KSYNC_TRY_ACQUIRE_SHARED(true) KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        return self().try_lock_shared() || self().lock_shared_within(deadline_after(timeout));
    }

    template <TimePoint T>
    [[nodiscard]] bool try_lock_shared_until(const T& limit)
        KSYNC_TRY_ACQUIRE_SHARED(true) KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        return self().try_lock_shared() ||
               attempt_until(limit, [this](deadline end) { return self().lock_shared_within(end); });
    }

private:
    Lock& self() noexcept { return static_cast<Lock&>(*this); }
};

} // namespace ksync::detail
