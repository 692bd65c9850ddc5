// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "arguments.hpp"
#include <fmt/format.h>
#include <tools/harness/selection.hpp>

// A harness's table of options, as flags and as module parameters.
namespace ksync::tool {

/// Every option but the first, which is given as operands.
template <detail::OptionTable Settings>
std::vector<flag> flags_of()
{
    std::vector<flag> flags;
    Settings().for_each([&](const detail::option_info& info, const auto& field) {
        const std::string fallback = info.fallback[0] != '\0' ? fmt::format(" (default: {})", info.fallback) : "";
        flags.push_back({info.name, field.placeholder, info.help + fallback});
    });
    flags.erase(flags.begin());
    return flags;
}

template <detail::OptionTable Settings>
struct harness_request {
    Settings settings;
    /// What the user gave, as NAME=VALUE.
    std::vector<std::string> parameters;

    /// A harness whose subjects are not primitives brings its own check_run().
    template <detail::Object Subject>
    harness_request(const arguments& given, std::span<const Subject> subjects, detail::platform_kind where)
    {
        detail::set_defaults(settings);
        bool is_first = true;
        Settings().for_each([&](const detail::option_info& info, const auto&) {
            if (std::exchange(is_first, false) && !given.operands.empty())
                set(info.name, fmt::to_string(fmt::join(given.operands, ",")));
            else if (const std::optional<std::string> value = given.value_of(info.name))
                set(info.name, *value);
        });
        if (detail::text problem; !check_run(settings, subjects, where, problem))
            refuse(problem.c_str());
    }

private:
    void set(const char* name, const std::string& value)
    {
        if (detail::text problem; !detail::set_option(settings, name, value.c_str(), problem))
            refuse(problem.c_str());
        parameters.push_back(fmt::format("{}={}", name, value));
    }
};

} // namespace ksync::tool
