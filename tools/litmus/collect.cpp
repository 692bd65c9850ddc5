// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "collect.hpp"
#include <algorithm>
#include <fmt/core.h>
#include <sstream>
#include <tools/support/places.hpp>
#include <tools/support/process.hpp>

namespace ksync::detail::litmus {

model_results::model_results(const settings& options)
{
    const tool::fs::path programs = tool::prefix_directory() / "libexec";
    if (!tool::fs::exists(programs / "ksync-model")) {
        tool::say("only C++ judges the outcomes, since there is no model checker");
        return;
    }
    for (const test& each : all_tests()) {
        if (!options.runs(each))
            continue;
        const tool::line_sink take = [&](std::string_view line) {
            std::istringstream words{std::string(line)};
            std::string which;
            if (u32 goals = 0; words >> which >> goals)
                reached_[{each.name, which}] = goals;
        };
        const int status = tool::run(
            {{programs / "ksync-model", programs / "litmus-scenarios.so", "--only", each.name, "--goals"}, {}, {take}});
        const auto is_known = [&](variant which) { return reached_.contains({each.name, name_of(which)}); };
        if (status != 0 || !std::ranges::all_of(variants, is_known))
            tool::fail(fmt::format("the model checker could not search {}", each.name));
    }
}

model_outcomes model_results::of(const observation& made) const
{
    const auto found = reached_.find({made.of->name, name_of(made.which)});
    return found == reached_.end() ? std::nullopt : model_outcomes(found->second);
}

observation observation_in(std::string_view line)
{
    std::istringstream words{std::string(line)};
    std::string name;
    std::string which;
    observation made{};
    words >> name >> which >> made.cpus >> made.found.overlapped;
    for (u64& count : made.found.seen)
        words >> count;
    const auto named = std::ranges::find(all_tests(), name, &test::name);
    made.of = named == all_tests().end() ? nullptr : &*named;
    made.which = which == name_of(variant::with_fences) ? variant::with_fences : variant::without_fences;
    if (!words || !made.of || line != line_of(made).c_str())
        tool::fail(fmt::format("the module's results make no sense: {}", tool::in_quotes(line)));
    return made;
}

} // namespace ksync::detail::litmus
