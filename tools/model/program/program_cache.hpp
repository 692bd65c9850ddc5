// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "checker_build.hpp"

namespace ksync::tool {

/// As build.make(), for a program with a main(). It keeps the latest builds, so a run with other arguments or flags of
/// the search starts at once.
std::optional<std::string> make_or_reuse(const checker_build& build, const fs::path& library);

} // namespace ksync::tool
