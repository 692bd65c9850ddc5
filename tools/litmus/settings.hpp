// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "test.hpp"
#include <tools/harness/options.hpp>

namespace ksync::detail::litmus {

struct settings {
#define KSYNC_OPTIONS "tools/litmus/options.def"
#include <tools/harness/option_table.def>

    [[nodiscard]] bool runs(const test& each) const noexcept
    {
        return litmus_type.empty() ? each.planted == fault::none : litmus_type.contains(each.name);
    }
};

/// Takes the place of the other harnesses' check, whose subjects are primitives. On failure, says why in `error`.
inline bool check_run(const settings& options, std::span<const test> offered, platform_kind, text& error) noexcept
{
    return options.litmus_type.empty() || all_items(options.litmus_type.list, [&](word name) {
               nearest_name nearest(name);
               for (const test& each : offered) {
                   if (name == each.name)
                       return true;
                   nearest.consider(each.name);
               }
               complain_of_unknown(error, "litmus test", name, nearest);
               return false;
           });
}

} // namespace ksync::detail::litmus
