// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "checker_build.hpp"

namespace ksync::tool {

/// As build.make(), for a program with a main(). It keeps the latest builds, so a run with other arguments or flags of
/// the search starts at once.
std::optional<std::string> make_or_reuse(const checker_build& build, const fs::path& library);

/// Copies a file into a folder of the cache, which keeps the `most` that were last used.
void keep_in_cache(const fs::path& made, const fs::path& copy, std::size_t most);

/// Says whether the cache had it.
bool take_from_cache(const fs::path& copy, const fs::path& wanted);

} // namespace ksync::tool
