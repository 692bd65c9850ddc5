// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace ksync::tool::campaign {

/// One run of torture.
struct scenario {
    /// Suits a folder, a KTAP test and a shell as it is.
    std::string name;
    /// What follows `ksync torture`.
    std::vector<std::string> arguments;
    /// 0 if torture chooses.
    unsigned cpus = 0;
};

/// All that makes one campaign differ from another. An empty list leaves the choice to torture.
struct plan {
    std::vector<std::string> primitives;
    /// As for --in.
    std::string target;
    std::vector<std::string> kernels;
    std::vector<unsigned> cpu_counts;
    std::vector<std::string> preemption_modes;
    std::uint64_t first_seed = 1;
    unsigned seeds = 1;
    /// Torture's other flags: for each, the words that give it.
    std::map<std::string, std::vector<std::string>> shared_flags;

    /// The seed varies slowest, so that a campaign that is cut short has tried each combination.
    /// Refuses a product that is too large.
    [[nodiscard]] std::vector<scenario> scenarios() const;

    /// By flag, for comparing two plans and naming the difference.
    [[nodiscard]] std::map<std::string, std::string> choices() const;
};

inline constexpr unsigned most_scenarios = 10'000;

/// For a shell.
std::string command_line(const std::vector<std::string>& words);

} // namespace ksync::tool::campaign
