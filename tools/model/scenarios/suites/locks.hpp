// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/model/scenarios/combining.hpp>
#include <tools/model/scenarios/deadlocks.hpp>
#include <tools/model/scenarios/locks.hpp>
#include <tools/model/scenarios/moving_reads.hpp>
#include <tools/model/scenarios/reader_bounds.hpp>
#include <tools/model/scenarios/shuffling.hpp>
#include <tools/model/scenarios/stalls.hpp>
#include <tools/model/scenarios/timed_rwlocks.hpp>
#include <tools/model/scenarios/upgrades.hpp>

namespace ksync::detail::model {

template <Object T, kind Family, u32 Traits>
constexpr void add_scenarios(scenario_list& list, const entry<T, Family, Traits>&) noexcept requires(is_lock(Family))
{
    add_lock_scenarios<T>(list);
    add_promises<T, Traits>(list);
    add_slow_path_scenarios<T>(list);
    add_timed_rwlock_scenarios<T>(list);
    if constexpr (FallibleLockable<T>)
        add_deadlock_scenarios<T>(list);
    if constexpr (std::same_as<T, resilient_qspinlock>)
        add_stall_scenarios(list);
    if constexpr (CombiningLock<T>)
        add_combining_scenarios<T>(list);
    if constexpr ((Traits & shuffles_queue) != 0)
        add_shuffling_scenarios(list);
    add_upgrade_scenarios<T>(list);
    add_moving_read_scenarios<T, Traits>(list);
    add_reader_bound_scenarios<T, Traits>(list);
}

} // namespace ksync::detail::model
