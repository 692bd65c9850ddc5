// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "listing.hpp"

// A compiler may move a marked store that all ways of a branch begin with to before that branch.
namespace ksync::tool::assembly {

/// The names of those that make only plain accesses, as the empty hooks in Linux's atomic_set().
using plain_functions = std::unordered_set<std::string_view>;

plain_functions find_plain_functions(const listing& file);

/// A compiler may drop a loop that has none.
bool has_effect(const instruction& made, const plain_functions& plain);

/// Of the x86 branch at that index, whose ways meet at `join`. Plain accesses may come between them.
std::uint16_t count_common_stores(const std::vector<instruction>& code, std::size_t branch, std::size_t join,
                                  const plain_functions& plain);

} // namespace ksync::tool::assembly
