// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/model/scenarios/hazards.hpp>
#include <tools/model/scenarios/maps.hpp>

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
}

} // namespace ksync::detail::model
