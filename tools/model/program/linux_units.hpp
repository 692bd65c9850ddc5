// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "linux_layer.hpp"

// Compiles kernel code to assembly, and adds what it calls but does not define.
namespace ksync::tool {

class linux_units {
public:
    /// `compiler` has the layer's flags, and -S. It works in `scratch`.
    linux_units(const linux_layer& layer, word_list compiler, fs::path scratch);

    /// Runs commands that lack only their -o, or takes their output from the cache. Returns the first error.
    [[nodiscard]] std::optional<std::string> add(const std::vector<word_list>& commands);

    /// Adds the tree's files that define what is still missing, and our runtime.
    [[nodiscard]] std::optional<std::string> complete();

    /// Of each unit, and the user's come first. A name that two define is meant to be the earlier one's.
    [[nodiscard]] const std::vector<std::string>& texts() const { return texts_; }

private:
    [[nodiscard]] std::vector<fs::path> files_for_missing_names() const;

    const linux_layer& layer_;
    word_list compiler_;
    fs::path scratch_;
    std::vector<std::string> texts_;
    std::vector<fs::path> tried_;
};

/// The assembly, in which each definition gives way to that of an earlier object.
std::string with_weak_symbols(std::string text);

} // namespace ksync::tool
