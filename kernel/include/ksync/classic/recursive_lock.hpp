// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/concepts.hpp>
#include <ksync/detail/capability.hpp>
#include <ksync/lock/qspinlock.hpp>

namespace ksync {

/// Lets the holder of any lock take it again. It is free after as many unlocks as locks.
///
/// The owner is a thread, so this is not for interrupts or signal handlers.
/// Clang's analysis takes it to be held from an attempt to lock it until the end of that function.
/// Fairness: that of `Lock`. Size: 16 bytes, with a lock of 4. Limit: none.
template <BasicLockable Lock = qspinlock>
class KSYNC_CAPABILITY recursive_lock {
public:
    static constexpr auto annotated_as = detail::capability::reentrant;

    void lock() noexcept KSYNC_ASSERT_CAPABILITY() KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        if (const detail::u32 self = detail::thread_id(); !reenter(self)) {
            lock_.lock();
            owner_.store(self, relaxed);
        }
    }

    [[nodiscard]] KSYNC_ASSERT_CAPABILITY() KSYNC_NO_THREAD_SAFETY_ANALYSIS
        bool try_lock() noexcept requires Lockable<Lock>
    {
        const detail::u32 self = detail::thread_id();
        if (reenter(self))
            return true;
        if (!lock_.try_lock())
            return false;
        owner_.store(self, relaxed);
        return true;
    }

    void unlock() noexcept KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        if (const detail::u64 extra = extra_holds_; extra != 0) {
            extra_holds_ = extra - 1;
            return;
        }
        owner_.store(nobody, relaxed);
        lock_.unlock();
    }

private:
    static constexpr detail::u32 nobody = 0;

    /// Needs no ordering: only this thread stores its own id, and it takes that back before it unlocks.
    bool reenter(detail::u32 self) noexcept
    {
        if (owner_.load(relaxed) != self)
            return false;
        extra_holds_ = extra_holds_ + 1;
        return true;
    }

    Lock lock_{};
    /// Not thread_key(), which the next thread to start takes over from one that has ended, or that a fork() has lost.
    atomic<detail::u32> owner_;
    detail::plain<detail::u64> extra_holds_{};
};

} // namespace ksync
