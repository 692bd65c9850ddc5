// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "scenario_list.hpp"

namespace ksync::detail::model {

/// Each file of suites/ has an add_scenarios() for its kinds, which goes by the entry alone.
template <Object Catalog>
const scenario_list& scenarios_from() noexcept
{
    static constexpr scenario_list gathered = [] {
        scenario_list list;
        Catalog::walk([&]<Object T, kind Family, u32 Traits>(const entry<T, Family, Traits>& primitive) {
            list.turn_to(primitive);
            if constexpr (Defined<T> && is_built_from<Catalog, T>())
                add_scenarios(list, primitive);
        });
        return list;
    }();
    return gathered;
}

} // namespace ksync::detail::model

/// Compiles one catalog's scenarios in this unit.
#define KSYNC_GATHER_SCENARIOS(catalog) \
    template const ksync::detail::model::scenario_list& \
    ksync::detail::model::scenarios_from<ksync::detail::catalog>() noexcept
