// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "compiler.hpp"

namespace ksync::tool {

/// What the user has given to build from.
struct user_files {
    std::vector<fs::path> sources;
    std::vector<fs::path> include_directories = {};
    /// As NAME or NAME=VALUE.
    word_list definitions = {};
    word_list libraries = {};
    std::vector<fs::path> library_directories = {};

    /// Refuses what cannot be read or is malformed, and makes each path absolute.
    void settle();

    [[nodiscard]] word_list preprocessor_flags() const;
    /// They go after the objects.
    [[nodiscard]] word_list linker_flags() const;
    /// Source number `index`, in the language that its name says.
    [[nodiscard]] word_list input(std::size_t index) const;
};

} // namespace ksync::tool
