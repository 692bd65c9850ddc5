// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "barrier_load.hpp"
#include "hash_loads.hpp"
#include "run.hpp"
#include "seq_load.hpp"
#include <tests/harness/counted_value.hpp>
#include <tests/harness/selection.hpp>

// Which workloads and which rivals a primitive gets, from its kind and its promises alone.
namespace ksync::detail::bench {

template <Defined T, kind Family, u32 Traits>
constexpr subject subject::of(const entry<T, Family, Traits>& primitive, origin from) noexcept
{
    constexpr bool sleeps = (Traits & may_sleep) != 0;
    subject made{primitive, from, "", {}};
    if constexpr (Family == kind::lock) {
        made.league = sleeps ? "mutex" : "spinlock";
        made.measure_of(workload::lock) = &measure<lock_load<T, Traits, true>>;
        made.measure_of(workload::hash_table) = &measure<locked_table_load<T, Traits>>;
    } else if constexpr (Family == kind::rwlock) {
        made.league = "rwlock";
        made.measure_of(workload::read_write) = &measure<lock_load<T, Traits, false>>;
        made.measure_of(workload::hash_table) = &measure<locked_table_load<T, Traits>>;
    } else if constexpr (Family == kind::seq) {
        made.league = "seqlock";
        made.measure_of(workload::seq_read) = &measure<seq_load<typename sequenced<T, four_words>::type, Traits>>;
    } else if constexpr (Family == kind::rcu) {
        made.league = AnnouncesQuiescence<T> ? "qsbr" : sleeps ? "srcu" : "rcu";
        made.measure_of(workload::rcu_read) = &measure<rcu_load<T, workload::rcu_read>>;
        made.measure_of(workload::grace_period) = &measure<rcu_load<T, workload::grace_period>>;
        made.measure_of(workload::retire) = &measure<rcu_load<T, workload::retire>>;
        made.measure_of(workload::hash_table) = &measure<rcu_table_load<T, mutex>>;
    } else {
        made.league = "barrier";
        made.measure_of(workload::barrier) = &measure<barrier_load<T>>;
    }
    return made;
}

} // namespace ksync::detail::bench
