// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/concepts.hpp>
#include <ksync/detail/capability.hpp>

namespace ksync {

namespace detail {

template <AnyLockable Lock>
struct brought_to {
    using type = unsigned;
};

template <AnyLockable Lock>
requires NodeLockable<Lock>
struct brought_to<Lock> {
    using type = typename Lock::node;
};

template <typename L>
concept TriesWithNode = requires(L& lock, typename L::node& own)
{
    lock.try_lock(own);
};

template <typename L>
concept SharesWithNode = requires(L& lock, typename L::node& own)
{
    lock.lock_shared(own);
};

template <FallibleLockable Lock, std::invocable F>
[[gnu::always_inline]] inline void lock_despite_timeouts(F attempt) noexcept
{
    for (int error = 0; (error = attempt()) != 0;) {
        if (error == Lock::deadlock)
            report_misuse("a resilient lock has found a deadlock");
    }
}

} // namespace detail

/// A per-thread adapter for a lock that takes a node or a thread number. It has the standard's interface, so
/// std::lock_guard and std::shared_lock take it.
template <AnyLockable Lock>
class KSYNC_CAPABILITY lock_user : detail::non_movable {
public:
    static constexpr auto annotated_as = detail::capability::tracked;

    /// A lock with nodes ignores `self`.
    lock_user(Lock& used, [[maybe_unused]] unsigned self) noexcept : lock_(used)
    {
        if constexpr (!NodeLockable<Lock>)
            own_ = self;
    }

    explicit lock_user(Lock& used) noexcept requires NodeLockable<Lock> : lock_(used) {}

    void lock() noexcept KSYNC_ACQUIRE() { lock_.lock(own_); }
    void unlock() noexcept KSYNC_RELEASE() { lock_.unlock(own_); }
    [[nodiscard]] KSYNC_TRY_ACQUIRE(true) bool try_lock() noexcept requires detail::TriesWithNode<Lock>
    {
        return lock_.try_lock(own_);
    }
    KSYNC_ACQUIRE_SHARED() void lock_shared() noexcept requires detail::SharesWithNode<Lock>
    {
        lock_.lock_shared(own_);
    }
    KSYNC_RELEASE_SHARED() void unlock_shared() noexcept requires detail::SharesWithNode<Lock>
    {
        lock_.unlock_shared(own_);
    }

private:
    Lock& lock_;
    /// Other threads write to a node, so align it to avoid false sharing with the rest of the stack.
    alignas(detail::cache_line) typename detail::brought_to<Lock>::type own_{};
};

/// For a lock that can fail, where the caller cannot. It tries again after a timeout, and reports a deadlock as misuse.
template <AnyLockable Lock>
requires FallibleLockable<Lock>
class KSYNC_CAPABILITY lock_user<Lock> : detail::non_movable {
public:
    static constexpr auto annotated_as = detail::capability::tracked;

    explicit lock_user(Lock& used, unsigned = 0) noexcept : lock_(used) {}

    void lock() noexcept KSYNC_ACQUIRE()
    {
        detail::lock_despite_timeouts<Lock>([this]() KSYNC_NO_THREAD_SAFETY_ANALYSIS { return lock_.lock(); });
    }

    [[nodiscard]] bool try_lock() noexcept KSYNC_TRY_ACQUIRE(true) { return lock_.try_lock(); }
    void unlock() noexcept KSYNC_RELEASE() { lock_.unlock(); }

private:
    Lock& lock_;
};

} // namespace ksync
