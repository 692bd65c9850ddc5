// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "listing.hpp"
#include <functional>
#include <map>

// Finds how far each of a function's branches reaches.
namespace ksync::tool::assembly {

struct branch_reach {
    /// The index of the first instruction at which all its ways have met. The function's length stands for its return.
    std::size_t join;
    /// Before that, one way leads back to it, past an instruction that has an effect.
    bool runs_loop;
};

/// By the branches' indices. A way that never returns does not count, and a branch with one way left is not listed.
std::map<std::size_t, branch_reach> reach_of_branches(const function& studied,
                                                      const std::function<bool(const instruction&)>& has_effect);

} // namespace ksync::tool::assembly
