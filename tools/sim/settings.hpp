// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/bench/settings.hpp>

namespace ksync::detail::sim {

struct settings {
#define KSYNC_OPTION KSYNC_OPTION_FIELD
#include "options.def"
#undef KSYNC_OPTION

    template <OptionVisitor Visitor>
    void for_each(Visitor visit)
    {
#define KSYNC_OPTION KSYNC_OPTION_VISIT
#include "options.def"
#undef KSYNC_OPTION
    }

    [[nodiscard]] const option::names& chosen() const noexcept { return sim_type; }
    [[nodiscard]] u32 most_threads() const noexcept { return threads.largest_or(1); }
    static bool check(world, text&) noexcept { return true; }
};

} // namespace ksync::detail::sim
