// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "check.hpp"

// What the checker tells an author about the orderings in their code. Each function returns lines to print.
namespace ksync::detail::model {

/// Finds the weakest changes with which a failed scenario passes.
std::vector<std::string> missing_orderings(library& loaded, const scenario& failed, effort how_hard,
                                           const finding& found);

/// Weakens one ordering after another, for as long as all scenarios pass with all those changes. If any
/// `files` are named, it leaves alone the orderings of files whose paths end otherwise.
std::vector<std::string> unneeded_orderings(library& loaded, std::span<const scenario* const> played, effort how_hard,
                                            std::span<const std::string> files = {});

} // namespace ksync::detail::model
