// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <string>
#include <string_view>
#include <tools/support/process.hpp>
#include <vector>

namespace ksync::tool {

/// Shows torture's KTAP to a person: a line for each primitive, each failure in full, and the totals.
class torture_summary {
public:
    torture_summary() = default;
    torture_summary(const torture_summary&) = delete;
    torture_summary& operator=(const torture_summary&) = delete;
    /// If the output was cut short, shows the last primitive's partial results.
    ~torture_summary();

    void take(std::string_view line);
    /// Shows what there is of the primitive that is running.
    void show_partial_results();

private:
    void take_verdict(std::string_view line);
    void show_progress() const;
    void show_totals() const;

    std::string planned_;
    std::string running_;
    std::string details_;
    unsigned passed_ = 0;
    unsigned skipped_ = 0;
    std::vector<std::string> failed_;
};

/// Adds the command that runs it again to the KTAP of a torture that failed.
class rerun_hint {
public:
    /// The command is `program`, which is a shell's text, the `names` and the `flags`. Without names it gets those that
    /// failed, unless `needs_all`, and without --seed it gets the run's.
    rerun_hint(std::string program, std::vector<std::string> names, std::vector<std::string> flags, bool needs_all,
               line_sink next);

    void take(std::string_view line);
    /// For a run that failed before its totals.
    void give_anyway();

private:
    std::string program_;
    std::vector<std::string> names_;
    std::vector<std::string> flags_;
    bool needs_all_;
    line_sink next_;
    std::string seed_;
    std::string running_;
    std::vector<std::string> failed_;
    bool is_given_ = false;
};

} // namespace ksync::tool
