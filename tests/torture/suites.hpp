// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "barrier_stress.hpp"
#include "c_adapters.hpp"
#include "fifo_order.hpp"
#include "lock_stress.hpp"
#include "once_stress.hpp"
#include "pair.hpp"
#include "rcu_stress.hpp"
#include "run.hpp"
#include "seq_stress.hpp"

// Which subtests a primitive gets, from its kind and its promises alone.

namespace ksync::detail::torture {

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
    else if constexpr (SequencedValue<T>)
        return &run_workload<seq_stress<T>>;
    else
        return &run_workload<seq_stress<typename sequenced<T, versioned>::type>>;
}

template <Defined T, kind Family, u32 Traits>
constexpr subject subject::of(const entry<T, Family, Traits>& primitive, origin from) noexcept
{
    subject made{primitive, from, {}, 0};
    made.add({"stress", stress_of<T, Family>(), 6, 0});
    if constexpr (Family == kind::lock || Family == kind::rwlock) {
        made.add({"relay", &run_workload<pair_stress<T, pairing::relay>>, 1, 2});
        made.add({"duel", &run_workload<pair_stress<T, pairing::duel>>, 3, 2});
    }
    if constexpr ((Traits & fifo) != 0)
        made.add({"fifo", &run_workload<fifo_order<T>>, 1, fifo_order<T>::most_waiters + 1});
    if constexpr (requires { typename c_interface<T>::type; })
        made.add({"c_interface", stress_of<typename c_interface<T>::type, Family>(), 3, 0});
    return made;
}

} // namespace ksync::detail::torture
