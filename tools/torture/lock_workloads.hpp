// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "any_lock.hpp"

#include <ksync/lock/detail/qspinlock_paths.hpp>

// The workloads that every lock can get, and the form of the lock that each runs on.

namespace ksync::detail::torture {

outcome run_lock_stress(const plan& what, const lock_type& type) noexcept;
outcome run_relay(const plan& what, const lock_type& type) noexcept;
outcome run_duel(const plan& what, const lock_type& type) noexcept;
outcome run_fifo(const plan& what, const lock_type& type) noexcept;
outcome run_phases(const plan& what, const lock_type& type) noexcept;

/// The holder and its waiters.
inline constexpr u32 fifo_threads = 5;

template <outcome Run(const plan&, const lock_type&) noexcept, AnyLockable Lock>
outcome run_on(const plan& what) noexcept
{
    return Run(what, type_of<Lock>);
}

/// Counts a qspinlock's slow acquisitions.
struct path_counter : ignore_paths {
    static inline constinit atomic<u64> taken[4];

    static void took(qspinlock_path path, split_word&) noexcept { taken[static_cast<u8>(path)].fetch_add(1, relaxed); }
};

template <typename L>
concept HasPaths = requires
{
    typename L::template observed_by<path_counter>;
};

template <AnyLockable Lock>
struct observed {
    using type = Lock;
};

/// Most machines have one NUMA node, which would leave half of such a lock unused.
template <AnyLockable Lock>
requires ClusteredLock<Lock>
struct observed<Lock> {
    struct type : Lock {
        void lock() noexcept { Lock::lock_from(thread_id() % 3); }
    };
};

template <AnyLockable Lock>
requires HasPaths<Lock>
struct observed<Lock> {
    using type = typename Lock::template observed_by<path_counter>;
};

/// Spins for about 20 ns per moment. A pause instruction would do, but takes a microsecond in an emulator.
inline void idle(u32 moments) noexcept
{
    for (u32 spins = 1 + 64 * moments; spins > 0; --spins)
        compiler_fence();
}

/// Half of the time, widens the race window before a waiter claims the lock, so that another thread can get in.
struct hesitation : ignore_paths {
    static inline constinit atomic<u64> claims;

    static void found_it_free(split_word&) noexcept
    {
        if (const auto draw = static_cast<u32>(scatter(claims.fetch_add(1, relaxed)) >> 57); draw < 64)
            idle(draw);
    }
};

template <AnyLockable Lock>
outcome stress_lock(const plan& what) noexcept
{
    return run_lock_stress(what, type_of<typename observed<Lock>::type, HasPaths<Lock>>);
}

template <AnyLockable Lock>
outcome duel_on(const plan& what) noexcept
{
    if constexpr (HasPaths<Lock>)
        return run_duel(what, type_of<typename Lock::template observed_by<hesitation>>);
    else
        return run_duel(what, type_of<Lock>);
}

} // namespace ksync::detail::torture
