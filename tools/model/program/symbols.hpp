// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <set>
#include <tools/support/files.hpp>

// The names that a binary defines. nm would take longer than the compiler does.
namespace ksync::tool {

using name_set = std::set<std::string, std::less<>>;

/// From the index of a static library.
name_set symbols_of_archive(const fs::path& archive);

/// What a program offers to the libraries that it loads.
name_set exports_of_program(const fs::path& program);

} // namespace ksync::tool
