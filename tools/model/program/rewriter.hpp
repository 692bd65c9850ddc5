// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "listing.hpp"
#include "outside_code.hpp"

// Turns the instrumented assembly of a user's files into what the checker loads.
namespace ksync::tool::assembly {

struct rewriting_rules {
    /// Lets nothing run that the checker cannot see, so that no failure can be due to it.
    bool stops_at_unseen = false;
    /// Whether the modelled clock may stand in for the cycle counter without a word.
    bool allows_cycle_counter = false;
    /// For Linux's memory model. It has an effect only on x86.
    bool follows_dependencies = false;
};

/// Returns the new text of each file.
std::vector<std::string> rewrite(const std::vector<listing>& files, outside_code& outside, rewriting_rules rules);

} // namespace ksync::tool::assembly
