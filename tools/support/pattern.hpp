// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <regex.h>
#include <stdexcept>
#include <string>
#include <vector>

namespace ksync::tool {

/// An extended regular expression, from the C library: std::regex takes seconds to compile in each unit that uses it.
class pattern {
public:
    explicit pattern(const std::string& expression)
    {
        if (regcomp(&compiled_, expression.c_str(), REG_EXTENDED) != 0)
            throw std::invalid_argument("not a regular expression: " + expression);
    }
    pattern(const pattern&) = delete;
    pattern& operator=(const pattern&) = delete;
    ~pattern() { regfree(&compiled_); }

    [[nodiscard]] bool is_in(const std::string& text) const
    {
        return regexec(&compiled_, text.c_str(), 0, nullptr, 0) == 0;
    }

    /// The first match and then each of its groups, or nothing.
    [[nodiscard]] std::vector<std::string> groups_in(const std::string& text) const
    {
        std::vector<regmatch_t> spans(compiled_.re_nsub + 1);
        std::vector<std::string> groups;
        if (regexec(&compiled_, text.c_str(), spans.size(), spans.data(), 0) != 0)
            return groups;
        for (const regmatch_t& span : spans)
            groups.push_back(span.rm_so < 0 ? "" : std::string(text.begin() + span.rm_so, text.begin() + span.rm_eo));
        return groups;
    }

private:
    regex_t compiled_{};
};

} // namespace ksync::tool
