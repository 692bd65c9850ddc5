// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "study.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <tools/bench/fairness.hpp>
#include <tools/bench/sweep.hpp>
#include <tools/sim/include/ksync/sim/engine.hpp>
#include <tools/support/interruption.hpp>
#include <tools/support/places.hpp>

namespace ksync::detail::sim {

namespace {

using nlohmann::ordered_json;

std::string line_of(const ordered_json& object)
{
    return object.dump(-1, ' ', false, ordered_json::error_handler_t::replace);
}

ordered_json where_of(const machine& costs, const settings& options)
{
    ordered_json where{{"in", "sim"},
                       {"simulated", true},
                       {"machine", costs.name},
                       {"interconnect", costs.wiring_name()},
                       {"touch", options.touch.value},
                       {"preempt", options.preempt.value},
                       {"steps", options.steps.value},
                       {"seed", options.seed.value}};
    for (const auto& [name, value] : costs.figures())
        where[name] = value == std::floor(value) ? ordered_json(static_cast<u64>(value)) : ordered_json(value);
    return where;
}

ordered_json result_of(const subject& who, const bench::bench_case& what, const reading& found)
{
    ordered_json result{{"name", who.name},
                        {"threads", what.threads},
                        {"workload", name_of(what.kind)},
                        {"league", who.peer_group},
                        {"peer", who.from == origin::peer},
                        {"inside", what.inside},
                        {"outside", what.outside},
                        {"writes_per_million", what.writes_per_million},
                        {"ops_per_second", 0},
                        {"operations", found.operations}};
    if (found.elapsed <= 0)
        return result;
    result["ops_per_second"] = 1e9 / found.each(found.elapsed);
    result["remote_refs_per_op"] = found.each(static_cast<double>(found.remote.references));
    result["remote_writes_per_op"] = found.each(static_cast<double>(found.remote.writes));
    if (what.kind == bench::workload::barrier) {
        result["fairness"] = 1;
    } else if (found.operations >= 2 * what.threads) { // with fewer, even a FIFO lock would look unfair
        result["fairness"] =
            static_cast<double>(bench::fairness_in_thousandths(found.by_core, found.operations)) / 1000;
        result["ops_per_thread"] = found.by_core;
    }
    return result;
}

std::vector<std::pair<const subject*, bench::bench_case>> cases_of(const settings& options, const field& offered)
{
    bench::settings asked{};
    asked.threads = options.threads;
    for (u32 cores = 1; options.threads.count == 0 && cores <= most_cores; cores *= 2)
        asked.threads.add(cores);
    asked.inside = options.inside;
    asked.outside = options.outside;
    asked.writes = options.writes;

    std::vector<std::pair<const subject*, bench::bench_case>> cases;
    bench::sweep(asked).for_each([&](const bench::bench_case& what) {
        for (const subject& who : offered.subjects) {
            const bool is_chosen =
                options.sim_type.empty() ? who.from != origin::planted : options.sim_type.contains(who.name);
            if (is_chosen && who.load == what.kind && who.takes(what.threads))
                cases.emplace_back(&who, what);
        }
    });
    return cases;
}

} // namespace

field::field() { add(tool::prefix_directory() / "libexec/ksync-sim.so"); }

void field::add(const tool::fs::path& library)
{
    tool::fiber_library& code = libraries_.emplace_back(library, "ksync_sim_subject", most_cores);
    const std::vector<subject> added = code.items<subject>();
    subjects.insert(subjects.begin(), added.begin(), added.end());
    for (const subject& each : added)
        homes_.emplace_back(each.name, &code);
}

tool::fiber_library& field::code_of(const subject& who) const
{
    return *std::ranges::find(homes_, who.name, [](const auto& home) { return home.first; })->second;
}

std::string study(const machine& costs, const settings& options, const field& offered,
                  const std::function<void(std::string_view)>& progress)
{
    const auto cases = cases_of(options, offered);
    std::vector<std::string> results;
    for (const auto& [who, what] : cases) {
        if (tool::was_interrupted())
            break;
        progress(
            fmt::format("case {} of {}: {} on {} cores", results.size() + 1, cases.size(), who->name, what.threads));
        try {
            results.push_back(
                line_of(result_of(*who, what, simulate(costs, options, offered.code_of(*who), *who, what))));
        } catch (const tool::error& problem) {
            // The earlier cases are kept.
            if (problem.code() != tool::status::interrupted)
                throw;
        }
    }
    return fmt::format("{{\"format\": 1, \"where\": {}, \"results\": [\n{}\n], \"complete\": {}}}\n",
                       line_of(where_of(costs, options)), fmt::join(results, ",\n"), results.size() == cases.size());
}

} // namespace ksync::detail::sim
