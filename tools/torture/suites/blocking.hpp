// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/harness/barrier_from.hpp>
#include <tools/torture/barrier_stress.hpp>
#include <tools/torture/blocking_gates.hpp>
#include <tools/torture/lock_workloads.hpp>
#include <tools/torture/once_stress.hpp>
#include <tools/torture/phaser_stress.hpp>
#include <tools/torture/run.hpp>

namespace ksync::detail::torture {

/// Runs a lock and a barrier that are made of it.
template <Object T, kind Family>
constexpr void add_blocking_subtests(subject& made) noexcept
{
    constexpr auto as_lock = stress_lock<lock_from<T, Family>>;
    if (made.subtest_count == 0)
        made.add({&subtest_kinds::stress, as_lock, 6, 0});
    else
        made.add({&subtest_kinds::as_lock, as_lock, 3, 0});
    made.add({&subtest_kinds::as_barrier, &run_workload<barrier_stress<barrier_from<T, Family>>>, 3, 0});
    add_signal_subtest<T, Family>(made);
}

template <Object T, kind Family, u32 Traits>
constexpr void add_subtests(subject& made, const entry<T, Family, Traits>&) noexcept
    requires(blocks(Family) && !holds_items(Family) && Family != kind::stm)
{
    add_blocking_subtests<T, Family>(made);
}

template <Object T, kind Family, u32 Traits>
constexpr void add_subtests(subject& made, const entry<T, Family, Traits>&) noexcept requires(Family == kind::barrier)
{
    made.add({&subtest_kinds::stress, &run_workload<barrier_stress<T>>, 6, 0});
    if constexpr (JoinableBarrier<T>)
        made.add({&subtest_kinds::membership, &run_workload<phaser_stress<T>>, 6, 0});
    add_signal_subtest<T, Family>(made);
}

template <Object T, kind Family, u32 Traits>
constexpr void add_subtests(subject& made, const entry<T, Family, Traits>&) noexcept requires(Family == kind::once)
{
    made.add({&subtest_kinds::stress, &run_workload<once_stress<T>>, 6, 0});
    add_signal_subtest<T, Family>(made);
}

} // namespace ksync::detail::torture
