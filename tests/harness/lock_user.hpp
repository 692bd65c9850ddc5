// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/concepts.hpp>

namespace ksync::detail {

/// A queue lock whose caller brings the node.
template <typename L>
concept NodeLockable = requires(L& lock, typename L::node& own)
{
    lock.lock(own);
    lock.unlock(own);
};

template <typename L>
concept UsableLock = BasicLockable<L> || NodeLockable<L>;

/// One thread's use of one lock, with whatever that lock asks a thread to bring.
template <UsableLock Lock>
class lock_user : pinned {
public:
    explicit lock_user(Lock& used) noexcept : lock_(used) {}

    void lock() noexcept { lock_.lock(); }
    void unlock() noexcept { lock_.unlock(); }
    void lock_shared() noexcept { lock_.lock_shared(); }
    void unlock_shared() noexcept { lock_.unlock_shared(); }

private:
    Lock& lock_;
};

template <UsableLock Lock>
requires NodeLockable<Lock>
class lock_user<Lock> : pinned {
public:
    explicit lock_user(Lock& used) noexcept : lock_(used) {}

    void lock() noexcept { lock_.lock(node_); }
    void unlock() noexcept { lock_.unlock(node_); }

private:
    Lock& lock_;
    alignas(cache_line) typename Lock::node node_{};
};

} // namespace ksync::detail
