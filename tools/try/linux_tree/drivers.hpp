// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <span>
#include <string_view>
#include <vector>

namespace ksync::tool {

/// A program of drivers/, which checks one of Linux's files.
struct linux_driver {
    /// Of both, without their endings.
    const char* name;
    /// That file, and then the others in which its algorithm is written.
    std::vector<std::string_view> files;
    /// Functions that only some versions have. It gets a macro TREE_HAS_name for each that those files mention.
    std::vector<std::string_view> optional_names = {};
    /// Whether Linux 6.12 lacks the file.
    bool is_recent = false;
};

std::span<const linux_driver> linux_drivers();

} // namespace ksync::tool
