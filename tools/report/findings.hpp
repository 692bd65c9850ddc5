// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "table.hpp"

// What a reader of the page wants to know first.
namespace ksync::tool {

struct finding {
    std::string name;
    /// The title of its section, and its thread count.
    std::string in_case;
    std::string rival;
    /// Above 1 is better.
    double ratio = 0;
};

/// Only a difference beyond the noise is a win or a loss. Each list has the largest first.
struct findings {
    std::vector<finding> better;
    std::vector<finding> worse;
    std::size_t within_noise = 0;
    std::size_t too_few_repeats = 0;

    [[nodiscard]] std::size_t cases() const { return better.size() + worse.size() + within_noise + too_few_repeats; }
};

/// Each of our results beside the best peer of its case, if that has one.
findings beside_peers(const result_file& file);

/// Each of our results beside its earlier self.
findings changes_between(const result_file& before, const result_file& after);

/// For a file without peers: at each section's most threads, the best beside the second, if beyond the noise.
std::vector<finding> leaders_of(const result_file& file);

} // namespace ksync::tool
