// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <string>
#include <vector>

namespace ksync::tool {

/// Runs a program with our terminal, files and process group, and with these NAME=VALUE in its
/// environment. It gets each signal as a plain run would. Returns its exit status, as a shell gives it.
int run_in_foreground(std::vector<std::string> words, std::vector<std::string> variables);

} // namespace ksync::tool
