// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "disturb.h"

#include <ksync/detail/context.hpp>

// Takes a lock while masking the interrupts that also take it. At task level threads stay preemptible, on purpose. An
// adapter that has masking forms of its own keeps them.

namespace ksync::detail::torture {

inline saved_context mask(context level) noexcept
{
    return saved_context{level == context::task ? 0 : ksync_disturb_mask(static_cast<u32>(level))};
}

inline void unmask(context level, saved_context saved) noexcept
{
    if (level != context::task)
        ksync_disturb_unmask(static_cast<u32>(level), static_cast<unsigned long>(saved));
}

template <typename L>
concept MasksItself = requires(L& lock)
{
    lock.unlock_at(context::task, lock.lock_at(context::task));
};

template <BasicLockable Lock>
saved_context lock_at(context level, Lock& lock) noexcept
{
    if constexpr (MasksItself<Lock>) {
        return lock.lock_at(level);
    } else {
        const saved_context saved = mask(level);
        lock.lock();
        return saved;
    }
}

template <Lockable Lock>
bool try_lock_at(context level, Lock& lock, saved_context& saved) noexcept
{
    if constexpr (MasksItself<Lock>) {
        return lock.try_lock_at(level, saved);
    } else {
        saved = mask(level);
        if (lock.try_lock())
            return true;
        unmask(level, saved);
        return false;
    }
}

template <BasicLockable Lock>
void unlock_at(context level, Lock& lock, saved_context saved) noexcept
{
    if constexpr (MasksItself<Lock>) {
        lock.unlock_at(level, saved);
    } else {
        lock.unlock();
        unmask(level, saved);
    }
}

/// Shows a lock's shared side as a lock of its own, for the functions above.
template <BasicSharedLockable Lock>
class shared_side {
public:
    explicit shared_side(Lock& whole) noexcept : whole_(whole) {}

    void lock() noexcept { whole_.lock_shared(); }
    bool try_lock() noexcept requires SharedLockable<Lock> { return whole_.try_lock_shared(); }
    void unlock() noexcept { whole_.unlock_shared(); }

    saved_context lock_at(context level) noexcept requires MasksItself<Lock> { return whole_.lock_shared_at(level); }

    bool try_lock_at(context level, saved_context& saved) noexcept requires MasksItself<Lock>
    {
        return whole_.try_lock_shared_at(level, saved);
    }

    void unlock_at(context level, saved_context saved) noexcept requires MasksItself<Lock>
    {
        whole_.unlock_shared_at(level, saved);
    }

private:
    Lock& whole_;
};

/// Locks of one level and depth share a lockdep class, in every workload.
template <Object Lock>
void set_lock_class(Lock& lock, context level, u32 depth) noexcept
{
    if constexpr (requires { lock.set_lock_class(0); })
        lock.set_lock_class(3 * depth + static_cast<u32>(level));
}

} // namespace ksync::detail::torture
