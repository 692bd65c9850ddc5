// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>
#include <ksync/rcu/rcu_head.h>

namespace ksync {

/// Its lock() returns 0 or an error, and says which errors there are.
template <typename L>
concept FallibleLockable = requires(L& lock)
{
    lock.lock() == L::deadlock || lock.lock() == L::timed_out;
    lock.unlock();
};

template <typename L>
concept BasicLockable = !FallibleLockable<L> && requires(L & lock)
{
    lock.lock();
    lock.unlock();
};

template <typename L>
concept Lockable = BasicLockable<L> && requires(L& lock)
{
    {
        lock.try_lock()
        } -> std::convertible_to<bool>;
};

template <typename L>
concept BasicSharedLockable = BasicLockable<L> && requires(L& lock)
{
    lock.lock_shared();
    lock.unlock_shared();
};

template <typename L>
concept SharedLockable = BasicSharedLockable<L> && requires(L& lock)
{
    {
        lock.try_lock_shared()
        } -> std::convertible_to<bool>;
};

/// A queue lock whose caller brings the node.
template <typename L>
concept NodeLockable = requires(L& lock, typename L::node& own)
{
    lock.lock(own);
    lock.unlock(own);
};

/// Its threads have numbers from 0 up, and no two use the same at once.
template <typename L>
concept NumberedLockable = requires(L& lock, unsigned self)
{
    lock.lock(self);
    lock.unlock(self);
};

template <typename L>
concept AnyLockable = BasicLockable<L> || NodeLockable<L> || NumberedLockable<L> || FallibleLockable<L>;

/// A domain whose read-side critical sections hand a token from their start to their end.
template <typename R>
concept RcuReadable = requires(R& domain)
{
    domain.read_unlock(domain.read_lock());
};

template <typename R>
concept Rcu = RcuReadable<R> && requires(R& domain, ksync_rcu_head* head)
{
    domain.synchronize();
    {
        domain.poll(domain.start_poll())
        } -> std::same_as<bool>;
    domain.call(head, head->callback);
    domain.barrier();
};

} // namespace ksync
