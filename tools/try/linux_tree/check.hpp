// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/model/program/user_files.hpp>

namespace ksync::tool {

struct linux_request {
    fs::path tree;
    /// Of drivers. Without any, those whose files differ from git's HEAD, or else all.
    word_list names;
    /// The user's -I and -D, without sources.
    user_files settings;
    /// For the checker, as in --relax.
    word_list search_flags;
};

/// Runs the drivers against that tree, and prints KTAP with a test for each.
status check_linux_tree(const linux_request& asked);

} // namespace ksync::tool
