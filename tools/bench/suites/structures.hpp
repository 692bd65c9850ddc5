// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/bench/hazard_load.hpp>
#include <tools/bench/lock_loads.hpp>
#include <tools/bench/lookup_load.hpp>
#include <tools/bench/producer_consumer_load.hpp>
#include <tools/bench/suite.hpp>
#include <tools/bench/transaction_load.hpp>

namespace ksync::detail::bench {

template <kind Family>
inline constexpr bool is_structure_kind = Family == kind::stack || Family == kind::queue ||
                                          holds_keys(Family) || Family == kind::hazard || Family == kind::stm;

template <Object Data = two_lines, Object T, kind Family, u32 Traits>
constexpr auto main_load(const entry<T, Family, Traits>&) noexcept requires(is_structure_kind<Family>)
{
    if constexpr ((Traits & one_to_one) != 0)
        return named_load<workload::stream, stream_load<ring_of<T>>>{};
    else if constexpr (holds_items(Family))
        return named_load<workload::push_pop, push_pop_load<ring_of<T>>>{};
    else if constexpr (holds_keys(Family))
        return named_load<workload::lookup, lookup_load<map_of<T, Family, u64>, Family>>{};
    else if constexpr (Family == kind::hazard)
        return named_load<workload::hazard, hazard_load<std::conditional_t<HazardScheme<T>, T, own_hazards>>>{};
    else
        return named_load<workload::transaction, transaction_load<T>>{};
}

template <Object T, kind Family, u32 Traits>
constexpr void add_loads(subject& made, const entry<T, Family, Traits>& primitive) noexcept
    requires(is_structure_kind<Family>)
{
    add(made, main_load(primitive));
    if constexpr (holds_items(Family) && (Traits & one_to_one) == 0)
        add<workload::producer_consumer, polled_delivery_load<ring_of<T>>>(made);
}

} // namespace ksync::detail::bench
