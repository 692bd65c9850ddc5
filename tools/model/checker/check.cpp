// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "check.hpp"
#include <fmt/format.h>
#include <tools/support/errors.hpp>

namespace ksync::detail::model {

finding check(library& loaded, const scenario& played, effort how_hard, const order_filter& filter)
{
    finding found;
    u32 goals = 0;
    u64 stops_at = how_hard.seconds != 0 ? cpu_time_ns() + how_hard.seconds * second : endless;
    const auto passes = [&](search& choices) {
        choices.stop_at(stops_at);
        execution runs(loaded, played, choices, filter);
        found.failed = runs.run_all();
        found.executions = choices.executions();
        goals |= runs.goals;
        return !found.failed;
    };

    bool is_exhaustive = false;
    found.extent = "no systematic search that ends";
    for (const u32 bound : {0U, 1U, 2U, 3U, 4U, 5U, 6U, search::unbounded}) {
        search choices = search::within(bound, how_hard.executions);
        // Learning that a loop is endless changes the choices, so that search starts again.
        for (std::size_t endless = ~std::size_t{0};
             std::exchange(endless, loaded.endless_loops.size()) != loaded.endless_loops.size();) {
            choices = search::within(bound, how_hard.executions);
            if (!passes(choices))
                return found;
        }
        if (!choices.is_finished())
            break;
        is_exhaustive = choices.was_exhaustive();
        found.extent = is_exhaustive ? fmt::format("exhaustive, {} executions", choices.executions())
                                     : fmt::format("all {} executions within {} deviations", choices.executions(),
                                                   std::min(bound, 6U));
        if (is_exhaustive)
            break;
    }
    if (!is_exhaustive) {
        stops_at = stops_at != endless ? cpu_time_ns() + how_hard.seconds * second / 2 : endless;
        search choices = search::at_random(how_hard.executions / 2, how_hard.seed);
        if (!passes(choices))
            return found;
        found.extent += fmt::format(", and {} at random", choices.executions());
    }
    for (u32 goal = 0; goal < played.goals.size() && !filter; ++goal) {
        if ((goals >> goal & 1) == 0)
            found.failed = {fmt::format("no execution reached this: {}", played.goals[goal]), {}};
    }
    if (!played.goals.empty())
        found.extent += fmt::format("; reached: {}", fmt::join(played.goals, ", "));
    return found;
}

u32 reachable_goals(library& loaded, const scenario& played, u64 most_executions)
{
    search choices = search::within(search::unbounded, most_executions);
    const order_filter as_written;
    execution runs(loaded, played, choices, as_written);
    if (const std::optional<failure> failed = runs.run_all())
        tool::fail(fmt::format("{} {}: {}", played.subject, played.name, failed->what));
    if (!choices.was_exhaustive())
        tool::fail(fmt::format("{} {}: {} executions are not all", played.subject, played.name, choices.executions()));
    return runs.goals;
}

} // namespace ksync::detail::model
