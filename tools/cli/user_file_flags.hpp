// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "arguments.hpp"
#include <tools/model/program/user_files.hpp>

// The flags of the subcommands that build a user's files.
namespace ksync::tool {

inline std::vector<flag> with_user_file_flags(std::vector<flag> others)
{
    others.insert(others.begin(), {{"include_dir", "DIR", "Where its headers are", 'I', true},
                                   {"define", "NAME[=VALUE]", "A macro for its files", 'D', true},
                                   {"library", "NAME", "A library to link it with", 'l', true},
                                   {"library_dir", "DIR", "Where its libraries are", 'L', true}});
    return others;
}

/// Refuses what cannot be read.
inline user_files user_files_of(arguments given, std::span<const std::string> sources)
{
    const auto paths = [](std::span<const std::string> names) {
        return std::vector<fs::path>(names.begin(), names.end());
    };
    user_files files{paths(sources), paths(given.lists["include_dir"]), given.lists["define"], given.lists["library"],
                     paths(given.lists["library_dir"])};
    files.settle();
    return files;
}

} // namespace ksync::tool
