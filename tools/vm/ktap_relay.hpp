// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/harness/verdict.hpp>
#include <tools/support/errors.hpp>
#include <tools/support/process.hpp>

namespace ksync::tool {

/// Passes on KTAP as it comes, and draws the verdict from it.
class ktap_relay {
public:
    explicit ktap_relay(line_sink next) : next_(std::move(next)) {}

    void take(std::string_view line)
    {
        next_(line);
        planned_ = line.starts_with("1..") ? std::string(line.substr(3)) : planned_;
        const bool is_ok = line.starts_with("ok ");
        const bool is_not_ok = line.starts_with("not ok ");
        reported_ += is_ok || is_not_ok ? 1 : 0;
        if (is_not_ok || (is_ok && line.find(" # SKIP") == std::string_view::npos))
            worst_ = std::max(worst_, is_ok ? detail::verdict::pass : detail::verdict::fail);
        has_totals_ = line.starts_with("# Totals: ");
    }

    /// Adds a line of our own.
    void comment(std::string_view remark) const { next_("# " + std::string(remark)); }

    /// Throws if the output is incomplete.
    [[nodiscard]] detail::verdict verdict() const
    {
        if (!has_totals_ || planned_ != std::to_string(reported_))
            fail("the results were cut short");
        return worst_;
    }

private:
    line_sink next_;
    std::string planned_;
    unsigned reported_ = 0;
    detail::verdict worst_ = detail::verdict::skip;
    bool has_totals_ = false;
};

} // namespace ksync::tool
