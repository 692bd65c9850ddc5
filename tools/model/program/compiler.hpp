// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <optional>
#include <tools/support/process.hpp>

namespace ksync::tool {

using word_list = std::vector<std::string>;

inline word_list operator+(word_list first, const word_list& second)
{
    first.insert(first.end(), second.begin(), second.end());
    return first;
}

/// Runs a compiler or a build, and returns its first error. `output` gets every line that it prints.
std::optional<std::string> error_of(const word_list& words, const line_sink& output = {});

/// Runs them side by side, and returns the error of the earliest in the list that fails.
std::optional<std::string> error_of_any(const std::vector<word_list>& commands);

inline bool is_c(const fs::path& source) { return source.extension() == ".c"; }

/// GCC, set up for C or C++. `platform` is the folder that has that platform's include/.
word_list compiler_for(bool c, const char* platform);

/// Tells whether what a cached build was made from has changed.
std::string fingerprint(const std::string& inputs);

} // namespace ksync::tool
