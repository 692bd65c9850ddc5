// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "verdict.hpp"
#include <optional>
#include <string_view>

namespace ksync::tool::campaign {

/// Follows what one torture prints, and draws a verdict from that and its exit status.
class transcript {
public:
    /// `cpus` is what was asked for, or 0.
    explicit transcript(unsigned cpus) : cpus_asked_(cpus) {}

    void take_result(std::string_view line);
    void take_log(std::string_view line);

    /// Without a status the run was cut short. It is then pending, unless it had found a failure, which might not
    /// come again.
    [[nodiscard]] verdict judge(std::optional<int> exit_status) const;

    /// Of its primitives, from 0 to 1.
    [[nodiscard]] double share_done() const { return planned_ == 0 ? 0 : static_cast<double>(reported_) / planned_; }

private:
    void note_failure(const std::string& what);
    [[nodiscard]] verdict failed_with(const std::string& what) const;
    [[nodiscard]] verdict judge_pass() const;
    [[nodiscard]] verdict judge_failure() const;
    [[nodiscard]] verdict judge_odd_end(int exit_status) const;

    unsigned cpus_asked_;
    unsigned cpus_had_ = 0;
    unsigned planned_ = 0;
    unsigned reported_ = 0;
    bool has_totals_ = false;
    std::string running_;
    std::vector<failure> failures_;
    std::string first_skip_;
    /// Torture's own, which says why it gave up.
    std::string last_message_;
    bool guest_was_in_trouble_ = false;
};

} // namespace ksync::tool::campaign
