// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "execution.hpp"

namespace ksync::detail::model {

struct effort {
    /// For the systematic search of one scenario at one bound. The random search gets half as many.
    u64 executions;
    u64 seed;
    /// For code that may be slow. 0 is no limit, which keeps a run repeatable.
    u64 seconds = 0;
};

struct finding {
    std::optional<failure> failed;
    /// How far the search went, in words.
    std::string extent;
    /// Of the last search.
    u64 executions = 0;
};

/// Raises the bound until the search is exhaustive or too large, and in that case also searches at random.
finding check(library& loaded, const scenario& played, effort how_hard, const order_filter& filter = {});

/// Searches every execution, and returns a bit for each goal that one reached. Throws if one fails, or there are more
/// than `most_executions`.
u32 reachable_goals(library& loaded, const scenario& played, u64 most_executions);

} // namespace ksync::detail::model
