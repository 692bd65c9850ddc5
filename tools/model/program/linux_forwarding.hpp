// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "compiler.hpp"

// Headers of one line, which lead from the name that kernel code includes to the file that serves it. Each function
// gives a folder, whose first/ comes before the user's -I, and whose last/ after.
namespace ksync::tool {

/// Each asm/ header that our architecture lacks is the tree's generic one.
fs::path forwarding_to_generic(const fs::path& tree, const fs::path& scratch);

/// To the headers of tools/try/parts/linux/common: all of them, or the basic ones.
fs::path forwarding_to_ours(bool is_all, const fs::path& scratch);

} // namespace ksync::tool
