// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "hash_loads.hpp"
#include "main_load.hpp"
#include "run.hpp"

#include <tests/harness/selection.hpp>

// Which workloads and which rivals a primitive gets, from its kind and its promises alone.
namespace ksync::detail::bench {

template <Defined T, kind Family, u32 Traits>
constexpr subject subject::of(const entry<T, Family, Traits>& primitive, origin from) noexcept
{
    using first = decltype(main_load<T, Family, Traits>());
    subject made{primitive, from, league_of(primitive), {}};
    made.measure_of(first::name) = &measure<typename first::type>;
    if constexpr (Family == kind::lock || Family == kind::rwlock) {
        made.measure_of(workload::hash_table) = &measure<locked_table_load<T, Traits>>;
    } else if constexpr (Family == kind::rcu) {
        made.measure_of(workload::grace_period) = &measure<rcu_load<T, workload::grace_period>>;
        made.measure_of(workload::retire) = &measure<rcu_load<T, workload::retire>>;
        made.measure_of(workload::hash_table) = &measure<rcu_table_load<T, mutex>>;
    } else if constexpr (blocks(Family) && first::name == workload::lock) {
        made.measure_of(workload::barrier) = &measure<barrier_load<barrier_from<T, Family>>>;
    }
    return made;
}

} // namespace ksync::detail::bench
