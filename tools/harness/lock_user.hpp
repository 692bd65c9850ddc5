// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/lock/lock_user.hpp>
#include <new>

// One interface to every lock, whatever per-thread state it needs.
namespace ksync::detail {

template <AnyLockable Lock>
struct way_into {
    using type = lock_user<Lock>;
};

template <AnyLockable Lock>
requires BasicLockable<Lock>
struct way_into<Lock> {
    using type = Lock&;
};

/// BasicLockable, and whatever else the lock offers.
template <AnyLockable Lock>
using user_of = typename way_into<Lock>::type;

template <AnyLockable Lock>
[[gnu::always_inline]] inline user_of<Lock> use_as([[maybe_unused]] u32 self, Lock& lock) noexcept
{
    if constexpr (BasicLockable<Lock>)
        return lock;
    else
        return lock_user<Lock>(lock, self);
}

/// Tells an unused lock how many threads it will have, if it wants to know.
template <AnyLockable Lock>
void size_for([[maybe_unused]] u32 threads, [[maybe_unused]] Lock& lock) noexcept
{
    if constexpr (!BasicLockable<Lock> && std::constructible_from<Lock, u32>) {
        lock.~Lock();
        new (&lock) Lock(threads);
    }
}

/// A lock that groups its threads into clusters, by NUMA node unless it is told otherwise.
template <typename L>
concept ClusteredLock = requires(L& lock)
{
    lock.lock_from(0U);
};

template <typename L>
concept CombiningLock = requires(L& lock, void (&function)())
{
    lock.combine(function);
};

} // namespace ksync::detail
