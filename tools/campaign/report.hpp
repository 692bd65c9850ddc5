// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "plan.hpp"
#include "verdict.hpp"
#include <span>
#include <tools/support/files.hpp>

// A campaign's results as a whole.
namespace ksync::tool::campaign {

struct entry {
    scenario planned;
    verdict judged = {};
};

std::size_t count_of(outcome result, std::span<const entry> entries);

/// One test for each scenario, and then the summary as comments. The totals mark a campaign that is finished.
std::string as_ktap(std::span<const entry> entries, const fs::path& home);

/// For a person: the counts, and then like failures, errors and skips in groups, the largest first.
std::vector<std::string> summary_of(std::span<const entry> entries, const fs::path& home);

} // namespace ksync::tool::campaign
