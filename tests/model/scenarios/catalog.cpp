// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "barriers.hpp"
#include "locks.hpp"
#include "rcu.hpp"
#include "sequences.hpp"
#include <ksync/catalog.hpp>

namespace ksync::detail::model {

namespace {

template <Defined T, kind Family, u32 Traits>
constexpr void add_scenarios(scenario_list& list) noexcept
{
    if constexpr (Family == kind::lock || Family == kind::rwlock) {
        add_lock_scenarios<T>(list);
        add_promises<T, Traits>(list);
    } else if constexpr (Family == kind::seq) {
        add_seq_scenarios<T>(list);
    } else if constexpr (Family == kind::rcu) {
        add_rcu_scenarios<T>(list);
    } else {
        add_barrier_scenarios<T>(list);
    }
}

constexpr scenario_list all = [] {
    scenario_list list;
    walk_catalog([&list]<Object T, kind Family, u32 Traits>(const entry<T, Family, Traits>& primitive) {
        if constexpr (Defined<T>) {
            list.turn_to(primitive.name);
            add_scenarios<T, Family, Traits>(list);
        }
    });
    return list;
}();

} // namespace

} // namespace ksync::detail::model

KSYNC_OFFER_SCENARIOS(ksync::detail::model::all)
