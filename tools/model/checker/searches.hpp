// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "search_report.hpp"

namespace ksync::detail::model {

struct effort {
    /// The most runs of each search, or 0. Without a time, and on one core, a check is repeatable.
    u64 runs = 0;
    u64 seed = 1;
    /// For a program this is all the time that its check takes. For a scenario it is CPU time, and sampling gets half
    /// as much again. 0 is no limit.
    double seconds = 0;
    u32 cores = 1;
    bool is_program = false;
    bool collects_outcomes = false;
    bool shows_progress = false;
    /// Or else a failure has only its kind.
    bool tells_story = true;
};

/// With two digits.
std::string roughly(double count);

/// Runs one scenario's searches, each on all cores, and keeps what they learn.
class searches : non_movable {
public:
    struct budget {
        u64 runs = endless;
        /// By seconds().
        double until = 1e30;
        /// Once it cannot be exhaustive any more, it goes on for at most this long.
        double in_vain = 1e30;
    };

    searches(library& loaded, const scenario& played, effort how_hard, order_policy* orders);

    search_report explore(search_depth depth, budget given);
    search_report sample(search_depth deepest, budget given, u64 seed);
    /// Samples a few executions on one core, and sees that each can be run again.
    search_report probe(search_depth deepest, budget given);

    /// Since the start: by the clock for a program, and else of CPU time, so that a busy machine searches as far.
    [[nodiscard]] double seconds() const;
    /// Roughly how many executions that search has, from about that many runs. It may well be out tenfold.
    double estimate(search_depth depth, budget given);

private:
    class shift;

    failure explain(const search& failed, ending how);

    library& loaded_;
    const effort how_hard_;
    lessons learned_;
    execution run_;
    double started_ = 0;
    double next_report_;
};

} // namespace ksync::detail::model
