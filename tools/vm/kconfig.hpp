// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace ksync::tool {

/// A kernel's options, as in {"CONFIG_SMP", "y"}. One that is absent from a .config is "n".
using kconfig = std::map<std::string, std::string>;

/// Takes what --kconfig says, and refuses anything but words such as CONFIG_A=y or CONFIG_B="some text".
kconfig kconfig_of_flag(std::string_view said);

/// Takes a .config, or a fragment of one.
kconfig kconfig_of_file(const std::string& content);

/// As lines of a .config.
std::string as_fragment(const kconfig& options);

/// Names each of `wanted` that `made` lacks, and says why. `symbols` has a line for each option that exists.
std::vector<std::string> options_not_taken(const kconfig& wanted, const kconfig& made, const std::string& symbols);

} // namespace ksync::tool
