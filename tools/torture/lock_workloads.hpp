// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "any_lock.hpp"
#include "subtest_run.hpp"

// The workloads that every lock can get.

namespace ksync::detail::torture {

outcome run_lock_stress(const plan& what, const lock_type& type) noexcept;
outcome run_relay(const plan& what, const lock_type& type) noexcept;
outcome run_duel(const plan& what, const lock_type& type) noexcept;
outcome run_fifo(const plan& what, const lock_type& type) noexcept;
outcome run_phases(const plan& what, const lock_type& type) noexcept;
outcome run_lock_promises(const plan& what, const lock_type& type) noexcept;
outcome run_lock_late_stores(const plan& what, const lock_type& type) noexcept;
outcome run_lock_crowd(const plan& what, const lock_type& type) noexcept;
outcome run_lock_fork(const plan& what, const lock_type& type) noexcept;

/// The holder and its waiters.
inline constexpr u32 fifo_threads = 5;
inline constexpr u32 lock_script_threads = 5;
inline constexpr u32 lock_crowd_threads = 41;

template <auto Run, AnyLockable Lock>
inline constexpr subtest_function on_lock = &run_on_type<Run, type_of<Lock>>;

template <AnyLockable Lock>
inline constexpr auto stress_lock = on_lock<run_lock_stress, clustered_anywhere<Lock>>;

/// Takes a counter of 16 bits to just before its wrap. That takes too long for any but the core as it ships.
inline void age(const plan& what, run_state& run, any_lock_user& own, u32 short_of_wrap) noexcept
{
    for (u32 turn = short_of_wrap; what.subject.has(central) && !what.perturbed && turn < 1U << 16; ++turn) {
        own.lock();
        own.unlock();
        if (turn % 1024 == 0)
            run.heartbeats.fetch_add(1, relaxed);
    }
}

} // namespace ksync::detail::torture
