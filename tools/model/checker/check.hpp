// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "searches.hpp"

namespace ksync::detail::model {

struct finding {
    std::optional<failure> failed;
    bool is_exhaustive = false;
    /// Of an exhaustive search, each execution once. Otherwise of the deepest search and of the samples.
    tally met;
    /// How far the search went, in words.
    std::string extent;
    /// Of all searches.
    u64 runs = 0;

    /// Whether it says that the code is right, as far as it has looked.
    [[nodiscard]] bool is_pass() const { return !failed && !met.has(caveat::unseen) && met.executions != 0; }
};

/// Searches all executions, and samples them if there are too many.
finding check(library& loaded, const scenario& played, effort how_hard, order_policy* orders = nullptr);

/// Each of those kinds, with its lines in the source.
std::vector<std::string> words_for(library& loaded, const tally& met, std::initializer_list<caveat::kind> kinds);

} // namespace ksync::detail::model
