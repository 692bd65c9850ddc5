// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "user_files.hpp"

namespace ksync::tool {

struct built_program {
    /// The checker's command line, which lacks only --program and the flags of the search.
    word_list checker;
    /// Or else what is wrong, as in "does not compile: ...".
    std::optional<std::string> error = {};
};

/// Builds files that have a main() into `library`, as kernel code if they are. Works in the library's folder.
built_program build_program(const user_files& files, const fs::path& library);

} // namespace ksync::tool
