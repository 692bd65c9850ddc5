// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/harness/barrier_from.hpp>
#include <tools/model/scenarios/barriers.hpp>
#include <tools/model/scenarios/closing.hpp>
#include <tools/model/scenarios/containers.hpp>
#include <tools/model/scenarios/futures.hpp>
#include <tools/model/scenarios/locks.hpp>
#include <tools/model/scenarios/notified.hpp>
#include <tools/model/scenarios/once.hpp>
#include <tools/model/scenarios/registers.hpp>
#include <tools/model/scenarios/stopping.hpp>
#include <tools/model/scenarios/transactions.hpp>

namespace ksync::detail::model {

/// Fewer scenarios than a real lock or barrier gets, since each operation here takes several steps.
template <Object T, kind Family>
constexpr void add_blocking_scenarios(scenario_list& list) noexcept
{
    using as_lock = lock_worker<lock_from<T, Family>>;
    using as_barrier = barrier_worker<barrier_from<T, Family>>;
    list.add<as_lock>("as_lock", "LL|LT");
    list.add<as_lock>("as_lock_of_three", "L|L|L");
    list.add<as_lock>("waiters_all_wake", "HL|Q|Q");
    list.add<as_lock>("timed_waits", "HL|W|Q");
    if constexpr (Family == kind::condition)
        list.add<notified_worker<T>>("woken_waiter_frees_it", "W|N");
    else
        list.add<as_lock>("next_owner_frees_it", "F|F");
    list.add<as_barrier>("as_barrier", "AAA|AAA");
    list.add<as_barrier>("as_barrier_of_three", "A|A|A");
    add_stopping_scenarios<T>(list);
    add_closing_scenarios<T>(list);
}

template <Object T, kind Family, u32 Traits>
constexpr void add_scenarios(scenario_list& list, const entry<T, Family, Traits>&) noexcept
    requires(blocks(Family) || holds_items(Family) || Family == kind::barrier || Family == kind::once ||
             Family == kind::atomic_register)
{
    if constexpr (Family == kind::barrier)
        add_barrier_scenarios<T>(list);
    else if constexpr (Family == kind::once)
        add_once_scenarios<T>(list);
    else if constexpr (holds_items(Family))
        add_container_scenarios<T, Family, Traits>(list);
    else if constexpr (Family == kind::stm)
        add_stm_scenarios<T>(list);
    else if constexpr (Family == kind::future)
        add_future_scenarios(list);
    else if constexpr (Family == kind::atomic_register)
        add_register_scenarios<T>(list);
    if constexpr (blocks(Family))
        add_blocking_scenarios<T, Family>(list);
}

} // namespace ksync::detail::model
