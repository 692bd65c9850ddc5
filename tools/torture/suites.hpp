// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "barrier_stress.hpp"
#include "c_locks.hpp"
#include "c_rcu.hpp"
#include "c_sequences.hpp"
#include "combining_stress.hpp"
#include "container_stress.hpp"
#include "fence_litmus.hpp"
#include "fifo_order.hpp"
#include "hazard_stress.hpp"
#include "history_stress.hpp"
#include "lock_stress.hpp"
#include "map_stress.hpp"
#include "once_stress.hpp"
#include "pair.hpp"
#include "phaser_stress.hpp"
#include "planted_hangs.hpp"
#include "rcu_flood.hpp"
#include "rcu_stress.hpp"
#include "rcu_warnings.hpp"
#include "register_stress.hpp"
#include "run.hpp"
#include "seq_stress.hpp"
#include "stm_stress.hpp"
#include "upgrade_stress.hpp"
#include <tools/harness/barrier_from.hpp>

// Which subtests a primitive gets, based only on its kind and its guarantees.

namespace ksync::detail::torture {

/// So small that a bounded one is often full.
template <Object T>
using small_container = typename rebound<T, u64, 3>::type;

template <Object T, kind Family>
constexpr auto stress_of() noexcept
{
    if constexpr (Family == kind::lock || Family == kind::rwlock)
        return &run_workload<lock_stress<T>>;
    else if constexpr (Family == kind::rcu)
        return &run_workload<rcu_stress<T>>;
    else if constexpr (Family == kind::barrier)
        return &run_workload<barrier_stress<T>>;
    else if constexpr (Family == kind::once)
        return &run_workload<once_stress<T>>;
    else if constexpr (holds_items(Family))
        return &run_workload<container_stress<small_container<T>>>;
    else if constexpr (holds_keys(Family))
        return &run_workload<map_stress<map_of<T, Family, sealed>>>;
    else if constexpr (Family == kind::hazard)
        return &run_workload<hazard_stress<T>>;
    else if constexpr (Family == kind::stm)
        return &run_workload<stm_stress<T>>;
    else if constexpr (Family == kind::atomic_register)
        return &run_workload<register_stress<T>>;
    else if constexpr (blocks(Family))
        return &run_workload<lock_stress<lock_from<T, Family>>>;
    else if constexpr (SequencedValue<T>)
        return &run_workload<seq_stress<T>>;
    else
        return &run_workload<seq_stress<typename sequenced<T, versioned>::type>>;
}

template <AnyLockable T, u32 Traits>
constexpr void add_lock_subtests(subject& made) noexcept
{
    // A relay's holder waits for the other thread, which may need its CPU.
    if constexpr (!in_kernel || (Traits & preemption_off) == 0)
        made.add({"relay", &run_workload<pair_stress<T, pairing::relay>>, 1, 2});
    made.add({"duel", &run_workload<pair_stress<T, pairing::duel>>, 3, 2});
    if constexpr (FallibleLockable<T>)
        made.add({"hangs", &run_workload<planted_hangs<T>>, 1, 2, true});
    if constexpr (CombiningLock<T>)
        made.add({"combine", &run_workload<combining_stress<T>>, 6, 0});
}

template <CallbackRcu T, u32 Traits>
constexpr void add_rcu_subtests(subject& made) noexcept
{
    made.add({"fwd_progress", &run_workload<rcu_flood<T>>, 2, rcu_flood<T>::threads});
    if constexpr (std::derived_from<T, rcu_memb>)
        made.add({"heavy_fence", &run_workload<fence_litmus<heavy_fence>>, 2, 2});
    if constexpr (ChecksItsUse<T>) {
        // liburcu waits for its readers itself, and never warns.
        if constexpr ((Traits & user_only) == 0)
            made.add({"stall_cpu", &run_workload<rcu_stall<T>>, 1, rcu_stall<T>::threads});
        made.add({"object_debug", &run_workload<rcu_double_call<T>>, 1, rcu_double_call<T>::threads});
    }
}

template <Defined T, kind Family, u32 Traits>
constexpr subject subject::of(const entry<T, Family, Traits>& primitive, origin from) noexcept
{
    subject made{primitive, from, {}, 0};
    made.add({"stress", stress_of<T, Family>(), 6, 0});
    if constexpr (Family == kind::lock || Family == kind::rwlock)
        add_lock_subtests<T, Traits>(made);
    if constexpr ((Traits & fifo) != 0 && !holds_items(Family))
        made.add({"fifo", &run_workload<fifo_order<T>>, 1, fifo_order<T>::most_waiters + 1});
    if constexpr ((Traits & phase_fair) != 0)
        made.add({"phases", &run_workload<fifo_order<T, last_waiter::reads>>, 1, fifo_order<T>::most_waiters + 1});
    if constexpr (holds_items(Family))
        made.add({"history", &run_workload<history_stress<recorded_container<small_container<T>>>>, 3,
                  (Traits & one_to_one) != 0 ? 2 : most_history_threads, true});
    if constexpr (holds_keys(Family))
        made.add({"history", &run_workload<history_stress<recorded_map<small_map_of<T, Family, sealed>>>>, 3,
                  most_history_threads, true});
    if constexpr (Family == kind::atomic_register)
        made.add({"history", &run_workload<history_stress<recorded_register<T>>>, 6, most_history_threads, true});
    if constexpr (Family == kind::map) {
        made.add({"resize", &run_workload<map_stress<small_map_of<T, Family, sealed>, key_flow::tidal>>, 6, 0});
        made.add({"in_place", &run_workload<history_stress<recorded_map<small_map_of<T, Family, u32>>>>, 3,
                  most_history_threads, true});
    }
    // For the other blocking kinds, this is already the stress subtest.
    if constexpr (Family == kind::buffer || Family == kind::stm)
        made.add({"as_lock", &run_workload<lock_stress<lock_from<T, Family>>>, 3, 0});
    if constexpr (blocks(Family))
        made.add({"as_barrier", &run_workload<barrier_stress<barrier_from<T, Family>>>, 3, 0});
    if constexpr (Upgradable<T>)
        made.add({"upgrade", &run_workload<upgrade_stress<T>>, 4, 0});
    if constexpr (JoinableBarrier<T>)
        made.add({"membership", &run_workload<phaser_stress<T>>, 6, 0});
    if constexpr (requires { typename c_interface<T>::type; })
        made.add({"c_interface", stress_of<typename c_interface<T>::type, Family>(), 3, 0});
    if constexpr (Family == kind::rcu)
        add_rcu_subtests<T, Traits>(made);
    return made;
}

} // namespace ksync::detail::torture
