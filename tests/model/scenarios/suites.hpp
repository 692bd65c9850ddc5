// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "barriers.hpp"
#include "locks.hpp"
#include "once.hpp"
#include "rcu.hpp"
#include "sequences.hpp"

// Which scenarios a primitive gets, from its kind and its promises alone.
namespace ksync::detail::model {

/// A catalog visitor that adds those of whatever exists here.
constexpr auto adder_to(scenario_list& list) noexcept
{
    return [&list]<Object T, kind Family, u32 Traits>(const entry<T, Family, Traits>& primitive) {
        list.turn_to(primitive);
        if constexpr (!Defined<T>) {
            return;
        } else if constexpr (Family == kind::lock || Family == kind::rwlock) {
            add_lock_scenarios<T>(list);
            add_promises<T, Traits>(list);
        } else if constexpr (Family == kind::seq) {
            add_seq_scenarios<T>(list);
        } else if constexpr (Family == kind::rcu) {
            add_rcu_scenarios<T>(list);
        } else if constexpr (Family == kind::once) {
            add_once_scenarios<T>(list);
        } else {
            add_barrier_scenarios<T>(list);
        }
    };
}

} // namespace ksync::detail::model
