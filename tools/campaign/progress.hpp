// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "folder.hpp"
#include "report.hpp"

namespace ksync::tool::campaign {

/// Tells standard error how far a campaign is, and how long it will take.
class progress {
public:
    /// `running` goes by the index in `entries`.
    progress(const std::vector<entry>& entries, const std::map<std::size_t, attempt>& running)
        : entries_(entries), running_(running)
    {}
    progress(const progress&) = delete;
    progress& operator=(const progress&) = delete;
    ~progress();

    /// Call it when the scenario has its verdict, and is no longer among those that run.
    void show_end_of(const entry& ended);

    /// Call it often. It rewrites a terminal's line each second, and elsewhere adds a line each minute.
    void refresh();

private:
    [[nodiscard]] std::optional<double> seconds_for_each() const;
    /// With that many at work.
    [[nodiscard]] std::string state(std::size_t workers) const;

    const std::vector<entry>& entries_;
    const std::map<std::size_t, attempt>& running_;
    std::chrono::steady_clock::time_point shown_ = std::chrono::steady_clock::now();
};

} // namespace ksync::tool::campaign
