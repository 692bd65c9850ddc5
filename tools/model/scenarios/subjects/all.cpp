// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <tools/model/scenarios/scenario_list.hpp>

namespace ksync::detail::model {

struct whole_list {
    static scenario_hooks hooks() noexcept { return {}; }

    static const scenario* at(u32 index) noexcept
    {
        for (const scenario_list* family : {&scenarios_from<lock_catalog>(), &scenarios_from<read_mostly_catalog>(),
                                            &scenarios_from<blocking_catalog>(), &scenarios_from<structure_catalog>(),
                                            &scenarios_from<classic_catalog>()}) {
            if (index < family->size())
                return family->at(index);
            index -= family->size();
        }
        return nullptr;
    }
};

} // namespace ksync::detail::model

KSYNC_OFFER_SCENARIOS(ksync::detail::model::whole_list())
