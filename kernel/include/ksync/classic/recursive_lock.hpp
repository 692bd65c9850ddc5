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
/// Fairness: that of `Lock`. Size: 16 bytes, with a lock of 4.
template <BasicLockable Lock = qspinlock>
class KSYNC_CAPABILITY recursive_lock {
public:
    static constexpr auto annotated_as = detail::capability::reentrant;

    void lock() noexcept KSYNC_ASSERT_CAPABILITY() KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        if (!reenter()) {
            lock_.lock();
            owner_.store(detail::thread_key(), relaxed);
        }
    }

    [[nodiscard]] KSYNC_ASSERT_CAPABILITY() KSYNC_NO_THREAD_SAFETY_ANALYSIS
        bool try_lock() noexcept requires Lockable<Lock>
    {
        if (reenter())
            return true;
        if (!lock_.try_lock())
            return false;
        owner_.store(detail::thread_key(), relaxed);
        return true;
    }

    void unlock() noexcept KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        if (const detail::u32 extra = extra_holds_; extra != 0) {
            extra_holds_ = extra - 1;
            return;
        }
        owner_.store(nobody, relaxed);
        lock_.unlock();
    }

private:
    static constexpr std::uintptr_t nobody = 0;

    /// Needs no ordering: only this thread stores its own key, and it takes that back before it unlocks.
    bool reenter() noexcept
    {
        if (owner_.load(relaxed) != detail::thread_key())
            return false;
        extra_holds_ = extra_holds_ + 1;
        return true;
    }

    Lock lock_{};
    detail::plain<detail::u32> extra_holds_{};
    atomic<std::uintptr_t> owner_;
};

} // namespace ksync
