// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "story.hpp"

namespace ksync::detail::model {

/// What one process has found in its part of a search.
struct search_report {
    tally met;
    lessons learned;
    std::optional<failure> failed;
    bool is_finished = true;
    bool must_restart = false;

    void add(const search_report& other);

    [[nodiscard]] std::string encoded() const;
    static search_report decoded(std::string_view bytes);
};

} // namespace ksync::detail::model
