// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "barriers.hpp"
#include "closing.hpp"
#include "combining.hpp"
#include "containers.hpp"
#include "deadlocks.hpp"
#include "futures.hpp"
#include "hazards.hpp"
#include "locks.hpp"
#include "maps.hpp"
#include "once.hpp"
#include "rcu.hpp"
#include "reader_bounds.hpp"
#include "registers.hpp"
#include "sequences.hpp"
#include "shuffling.hpp"
#include "stopping.hpp"
#include "timed_rwlocks.hpp"
#include "transactions.hpp"
#include "upgrades.hpp"
#include <ksync/catalog.hpp>
#include <tools/harness/barrier_from.hpp>

// Which scenarios a primitive gets, based only on its kind and its guarantees.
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
    list.add<as_lock>("next_owner_frees_it", "F|F");
    list.add<as_barrier>("as_barrier", "AAA|AAA");
    list.add<as_barrier>("as_barrier_of_three", "A|A|A");
    add_stopping_scenarios<T>(list);
    add_closing_scenarios<T>(list);
}

template <Object T, kind Family, u32 Traits>
constexpr void add_structure_scenarios(scenario_list& list) noexcept
{
    if constexpr (holds_items(Family))
        add_container_scenarios<T, Family, Traits>(list);
    else if constexpr (Family == kind::map)
        add_hash_map_scenarios<T>(list);
    else if constexpr (holds_keys(Family))
        add_map_scenarios<T, Family>(list);
    else if constexpr (Family == kind::hazard)
        add_hazard_scenarios(list);
    else if constexpr (Family == kind::stm)
        add_stm_scenarios<T>(list);
    else if constexpr (Family == kind::future)
        add_future_scenarios(list);
    else if constexpr (Family == kind::atomic_register)
        add_register_scenarios<T>(list);
    if constexpr (blocks(Family))
        add_blocking_scenarios<T, Family>(list);
}

template <AnyLockable Lock>
constexpr void add_special_lock_scenarios(scenario_list& list) noexcept
{
    if constexpr (FallibleLockable<Lock>)
        add_deadlock_scenarios<Lock>(list);
    if constexpr (CombiningLock<Lock>)
        add_combining_scenarios<Lock>(list);
    if constexpr (std::same_as<Lock, shuffle_qspinlock>)
        add_shuffling_scenarios(list);
}

/// A catalog visitor that adds the scenarios of each primitive that exists here.
constexpr auto adder_to(scenario_list& list) noexcept
{
    return [&list]<Object T, kind Family, u32 Traits>(const entry<T, Family, Traits>& primitive) {
        list.turn_to(primitive);
        if constexpr (!Defined<T> || !is_built<T>()) {
            return;
        } else if constexpr (Family == kind::lock || Family == kind::rwlock) {
            add_lock_scenarios<T>(list);
            add_promises<T, Traits>(list);
            add_timed_rwlock_scenarios<T>(list);
            add_special_lock_scenarios<T>(list);
            add_upgrade_scenarios<T>(list);
            add_reader_bound_scenarios<T, Traits>(list);
        } else if constexpr (Family == kind::seq) {
            add_seq_scenarios<T>(list);
        } else if constexpr (Family == kind::rcu) {
            add_rcu_scenarios<T>(list);
        } else if constexpr (Family == kind::once) {
            add_once_scenarios<T>(list);
        } else if constexpr (Family == kind::barrier) {
            add_barrier_scenarios<T>(list);
        } else {
            add_structure_scenarios<T, Family, Traits>(list);
        }
    };
}

} // namespace ksync::detail::model
