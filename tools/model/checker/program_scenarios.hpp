// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "library.hpp"

namespace ksync::detail::model {

/// A program may export `ksync_scenarios`, a table of names and scripts that ends with nulls. Each entry is a scenario
/// that runs main() with its script as the only argument. Refuses a program without that table.
std::vector<scenario> scenarios_of_program(library& loaded);

} // namespace ksync::detail::model
