// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/torture/c_locks.hpp>
#include <tools/torture/child.hpp>
#include <tools/torture/combining_stress.hpp>
#include <tools/torture/guard_check.hpp>
#include <tools/torture/lock_gate.hpp>
#include <tools/torture/lock_workloads.hpp>
#include <tools/torture/planted_hangs.hpp>
#include <tools/torture/platform_promises.hpp>
#include <tools/torture/run.hpp>
#include <tools/torture/upgrade_stress.hpp>

namespace ksync::detail::torture {

template <Object T, kind Family, u32 Traits>
constexpr void add_subtests(subject& made, const entry<T, Family, Traits>&) noexcept requires(is_lock(Family))
{
    constexpr bool is_central = (Traits & central) != 0;
    constexpr bool sleeps = (Traits & may_sleep) != 0;
    made.add({&subtest_kinds::stress, stress_lock<T>, 6, 0});
    if (made.from != origin::peer)
        made.add({&subtest_kinds::promises, on_lock<run_lock_promises, T>, is_central ? 4U : 1U, lock_script_threads});
    // A relay's holder waits for the other thread, which may need its CPU.
    if constexpr (!in_kernel || (Traits & preemption_off) == 0)
        made.add({&subtest_kinds::relay, on_lock<run_relay, T>, 1, 2});
    made.add({&subtest_kinds::duel, on_lock<run_duel, T>, 3, 2});
    if constexpr (FallibleLockable<T>)
        made.add({&subtest_kinds::hangs, &run_workload<planted_hangs<T>>, 1, 2, true});
    if constexpr (CombiningLock<T>)
        made.add({&subtest_kinds::combine, &run_workload<combining_stress<T>>, 6, 0});
    if constexpr ((Traits & fifo) != 0)
        made.add({&subtest_kinds::fifo, on_lock<run_fifo, T>, 1, fifo_threads});
    if constexpr ((Traits & phase_fair) != 0)
        made.add({&subtest_kinds::phases, on_lock<run_phases, T>, 1, fifo_threads});
    if constexpr (sleeps)
        made.add({&subtest_kinds::late_stores, on_lock<run_lock_late_stores, T>, 1, 2});
    if constexpr (is_central && sleeps) {
        made.add({&subtest_kinds::crowd, on_lock<run_lock_crowd, T>, 1, lock_crowd_threads});
        made.add(platform_subtest);
    }
    // The kernel keeps nothing for a thread that has only locked.
    if constexpr (is_central && !in_kernel)
        made.add({&subtest_kinds::churn, stress_lock<T>, 2, 0});
    if constexpr (tortures_fork && (Traits & survives_fork) != 0)
        made.add({&subtest_kinds::fork, on_lock<run_lock_fork, T>, 1, 3});
    if constexpr (is_central && in_kernel && !sleeps)
        made.add({&subtest_kinds::cpp_interface, &run_workload<guard_check<T>>, 0, 1});
    if constexpr (Upgradable<T>)
        made.add({&subtest_kinds::upgrade, &run_workload<upgrade_stress<T>>, 4, 0});
    if constexpr (InterruptibleLock<T>)
        made.add(signal_subtest<lock_gate<T>>());
    if constexpr (requires { typename c_interface<T>::type; }) {
        using in_c = typename c_interface<T>::type;
        if constexpr (InterruptibleLock<in_c>)
            made.add(signal_subtest<lock_gate<in_c>>(subtest_kinds::c_signals));
        made.add({&subtest_kinds::c_interface, stress_lock<in_c>, 3, 0});
        made.add({&subtest_kinds::c_promises, on_lock<run_lock_promises, in_c>, 1, lock_script_threads});
    }
    add_idiom_subtest<T>(made);
}

} // namespace ksync::detail::torture
