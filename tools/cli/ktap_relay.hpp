// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <cstdio>
#include <tools/support/errors.hpp>
#include <tools/support/files.hpp>

namespace ksync::tool {

/// Prints a module's KTAP as it comes, and draws the verdict from it.
class ktap_relay {
public:
    void take(std::string_view line)
    {
        print(std::string(line) + '\n');
        planned_ = line.starts_with("1..") ? std::string(line.substr(3)) : planned_;
        const bool is_ok = line.starts_with("ok ");
        const bool is_not_ok = line.starts_with("not ok ");
        reported_ += is_ok || is_not_ok ? 1 : 0;
        any_failed_ = any_failed_ || is_not_ok;
        any_passed_ = any_passed_ || (is_ok && line.find(" # SKIP") == std::string_view::npos);
        has_totals_ = line.starts_with("# Totals: ");
    }

    [[nodiscard]] status verdict() const
    {
        if (!has_totals_ || planned_ != std::to_string(reported_))
            fail("the results were cut short");
        if (any_failed_)
            return status::fail;
        return any_passed_ ? status::pass : status::skip;
    }

private:
    std::string planned_;
    unsigned reported_ = 0;
    bool any_failed_ = false;
    bool any_passed_ = false;
    bool has_totals_ = false;
};

} // namespace ksync::tool
