// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/model/scenarios/hazards.hpp>
#include <tools/model/scenarios/maps.hpp>
#include <tools/model/scenarios/ownership.hpp>

namespace ksync::detail::model {

template <Object T, kind Family, u32 Traits>
constexpr void add_scenarios(scenario_list& list, const entry<T, Family, Traits>&) noexcept
    requires(holds_keys(Family) || Family == kind::hazard)
{
    if constexpr (Family == kind::map)
        add_hash_map_scenarios<T>(list);
    else if constexpr (holds_keys(Family))
        add_map_scenarios<T, Family>(list);
    else
        add_hazard_scenarios(list);
    // The containers share that code.
    if constexpr (Family == kind::list)
        add_ownership_scenarios(list);
    if constexpr (Family == kind::map)
        list.add<first_insertion_worker>("shards_share_their_first_bin", "0|1");
}

} // namespace ksync::detail::model
