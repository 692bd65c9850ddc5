// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "arguments.hpp"

namespace ksync::tool {

/// ksync(1), from the tables that also give --help.
std::string man_page(const std::vector<subcommand>& subcommands);

} // namespace ksync::tool
