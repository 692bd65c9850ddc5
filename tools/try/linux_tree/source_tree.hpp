// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <set>
#include <span>
#include <tools/support/files.hpp>

namespace ksync::tool {

/// A folder of Linux's source. Nothing here writes to it, or to its repository.
class source_tree {
public:
    /// Refuses a folder that is none.
    explicit source_tree(const fs::path& folder);

    [[nodiscard]] const fs::path& root() const { return root_; }
    /// As in "Linux 6.12.3", or just "Linux" if it has no Makefile.
    [[nodiscard]] const std::string& release() const { return release_; }

    [[nodiscard]] bool has(std::string_view file) const;
    [[nodiscard]] bool mentions(std::string_view file, std::string_view name) const;

    /// Those that differ from git's HEAD, staged or not. Nothing, if git cannot tell.
    [[nodiscard]] std::optional<std::set<std::string_view>>
    changed_among(std::span<const std::string_view> files) const;

private:
    fs::path root_;
    std::string release_ = "Linux";
};

} // namespace ksync::tool
