// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "listing.hpp"
#include <string>

// Has x86 code tell the checker how its values flow, as flows.hpp says.
namespace ksync::tool::assembly {

struct flow_calls {
    explicit flow_calls(const listing& file);

    /// Each text goes in front of that place in the listing.
    std::vector<std::pair<std::string_view, std::string>> insertions;
    /// It goes at the end.
    std::string appendix;
};

} // namespace ksync::tool::assembly
