// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "source_tree.hpp"
#include <algorithm>
#include <fmt/core.h>
#include <map>
#include <sstream>
#include <tools/model/program/linux_layer.hpp>
#include <tools/support/pattern.hpp>

namespace ksync::tool {

namespace {

std::string version_in(const fs::path& makefile)
{
    const pattern part(R"(^(VERSION|PATCHLEVEL|SUBLEVEL) = ([0-9]+)$)");
    std::istringstream text(read_file(makefile));
    std::string version;
    for (std::string line; std::getline(text, line) && !line.starts_with("NAME");) {
        if (const std::vector<std::string> groups = part.groups_in(line); !groups.empty())
            version += (version.empty() ? " " : ".") + groups[2];
    }
    return version;
}

/// The lines that it prints, unless it fails or is missing.
std::optional<word_list> ask_git(const fs::path& folder, const word_list& question)
{
    word_list lines;
    const line_sink keep = [&](std::string_view line) { lines.emplace_back(line); };
    try {
        const word_list git{require_program("git", "git"), "-C", folder};
        if (run({git + question, {}, {keep, [](std::string_view) {}}}) == 0)
            return lines;
    } catch (const error& problem) {
        if (problem.code() != status::usage)
            throw;
    }
    return std::nullopt;
}

} // namespace

source_tree::source_tree(const fs::path& folder)
{
    std::error_code problem;
    root_ = fs::canonical(folder, problem);
    const std::string name = in_quotes(folder.native());
    if (problem)
        refuse(fmt::format("{} is no Linux tree: {}", name, problem.message()));
    if (!is_linux_tree(root_))
        refuse(fmt::format("{} is no Linux tree: it lacks the kernel's include/. Name the top folder of the source",
                           name));
    if (has("Makefile"))
        release_ += version_in(root_ / "Makefile");
}

bool source_tree::has(std::string_view file) const
{
    std::error_code ignored;
    return fs::is_regular_file(root_ / file, ignored);
}

bool source_tree::mentions(std::string_view file, std::string_view name) const
{
    return has(file) && read_file(root_ / file).find(fmt::format("{}(", name)) != std::string::npos;
}

// It compares hashes, since `git diff` may write the index.
std::optional<std::set<std::string_view>> source_tree::changed_among(std::span<const std::string_view> files) const
{
    word_list present;
    for (const std::string_view file : files) {
        if (has(file))
            present.emplace_back(file);
    }
    const auto listed = ask_git(root_, word_list{"ls-tree", "HEAD", "--"} + word_list(files.begin(), files.end()));
    // A repository may lie around a tree that it does not track.
    if (!listed || listed->empty())
        return std::nullopt;
    const auto hashes = ask_git(root_, word_list{"hash-object", "--no-filters", "--"} + present);
    if (!hashes || hashes->size() != present.size())
        return std::nullopt;

    std::map<std::string, std::string, std::less<>> committed;
    for (const std::string& line : *listed) {
        const std::size_t tab = line.find('\t');
        const std::size_t hash = line.rfind(' ', tab) + 1;
        committed[line.substr(tab + 1)] = line.substr(hash, tab - hash);
    }
    std::set<std::string_view> changed;
    auto hash = hashes->begin();
    for (const std::string_view file : files) {
        const bool is_present = std::ranges::find(present, file) != present.end();
        if (committed[std::string(file)] != (is_present ? *hash++ : ""))
            changed.insert(file);
    }
    return changed;
}

} // namespace ksync::tool
