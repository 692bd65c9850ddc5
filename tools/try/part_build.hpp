// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/model/program/compiler.hpp>

namespace ksync::tool {

/// One of the files that are compiled around the user's.
fs::path part_named(const char* name);

/// Compiles a part that includes nothing of the user's into `object`, or takes that from the cache.
/// Returns the first error.
std::optional<std::string> compile_part(const char* name, const char* platform, const word_list& flags,
                                        const fs::path& object);

} // namespace ksync::tool
