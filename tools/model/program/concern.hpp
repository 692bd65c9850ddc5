// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <cstdint>
#include <string>

namespace ksync::tool {

/// How much the checker misses of a call or an instruction.
struct concern {
    /// Each includes those before it.
    enum class degree : std::uint8_t { none, hides_change, unseen, must_not_run };

    degree level = degree::none;
    /// From `unseen` on, what the verdict names.
    std::string text = {};
};

} // namespace ksync::tool
