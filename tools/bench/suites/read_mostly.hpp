// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/lock/mutex.hpp>
#include <tools/bench/hash_loads.hpp>
#include <tools/bench/register_load.hpp>
#include <tools/bench/seq_load.hpp>
#include <tools/bench/suite.hpp>
#include <tools/harness/counted_value.hpp>

namespace ksync::detail::bench {

template <Object Data = two_lines, Object T, kind Family, u32 Traits>
constexpr auto main_load(const entry<T, Family, Traits>&) noexcept
    requires(Family == kind::seq || Family == kind::rcu || Family == kind::atomic_register)
{
    if constexpr (Family == kind::seq)
        return named_load<workload::seq_read, seq_load<typename sequenced<T, four_words>::type, Traits>>{};
    else if constexpr (Family == kind::rcu)
        return named_load<workload::rcu_read, rcu_load<T, workload::rcu_read>>{};
    else
        return named_load<workload::seq_read, register_load<register_of<T, four_words>>>{};
}

template <Object T, kind Family, u32 Traits>
constexpr void add_loads(subject& made, const entry<T, Family, Traits>& primitive) noexcept
    requires(Family == kind::seq || Family == kind::rcu || Family == kind::atomic_register)
{
    add(made, main_load(primitive));
    if constexpr (Family == kind::rcu) {
        add<workload::grace_period, rcu_load<T, workload::grace_period>>(made);
        add<workload::retire, rcu_load<T, workload::retire>>(made);
        add<workload::hash_table, rcu_table_load<T, mutex>>(made);
    }
}

} // namespace ksync::detail::bench
