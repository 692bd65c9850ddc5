// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "check.hpp"
#include <tools/harness/ktap.hpp>
#include <tools/support/files.hpp>

namespace ksync::detail::model {

/// Weakens each ordering in the headers under `include`, one at a time, and prints KTAP.
/// Each must make a scenario fail, or else have its reason in the file `excuses`.
/// A non-empty `only` limits this to the headers whose path contains it.
verdict weaken_each(library& loaded, std::span<const scenario* const> played, effort how_hard,
                    const tool::fs::path& include, const tool::fs::path& excuses, const std::string& only);

} // namespace ksync::detail::model
