// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "harness_flags.hpp"
#include "measuring.hpp"
#include "target.hpp"
#include <nlohmann/json.hpp>
#include <tools/bench/kernel/handoff.h>
#include <tools/bench/kernel/peers.hpp>
#include <tools/bench/user/missing_peers.hpp>
#include <tools/bench/user/peers.hpp>
#include <tools/bench/user/programs.hpp>
#include <tools/bench/user/where.hpp>
#include <tools/harness/user/host.hpp>
#include <tools/support/complaints.hpp>
#include <tools/vm/guest.hpp>

namespace ksync::tool {

namespace {

namespace bench = detail::bench;
using json = nlohmann::ordered_json;
using request = harness_request<bench::settings>;

std::string members_of(const json& object)
{
    const std::string whole = object.dump(-1, ' ', false, json::error_handler_t::replace);
    return whole.substr(1, whole.size() - 2);
}

std::string bench_in_userspace(const arguments& given, progress_line& progress)
{
    const std::vector<bench::subject> subjects = bench::subjects_with_peers();
    const request asked(given, std::span(subjects), detail::platform_kind::user);
    json missing = json::array();
    for (const bench::missing_library& each : bench::missing_libraries(subjects, &asked.settings))
        missing.push_back({{"name", each.name}, {"how_to_get", each.how_to_get}});
    std::string document;
    detail::host::send_results_to([&](std::string_view part) {
        const no_forced_exit meanwhile;
        const bool is_first = document.empty();
        document += part;
        // After "format", which the first part begins with.
        if (is_first && !missing.empty())
            document.insert(document.find(',') + 1, fmt::format(R"( "missing_peers": {},)", missing.dump()));
    });
    // Many threads on a fair lock can take long to leave a case. The earlier cases are kept all the same.
    const on_forced_exit salvage([&] {
        if (const std::string ended = document + "\n], \"complete\": false}\n"; json::accept(ended))
            run_or_complain([&] { return show_and_save(given, ended); });
    });
    detail::host::send_progress_to(std::bind_front(&progress_line::show, &progress));
    bench::run(asked.settings, subjects, members_of(bench::describe_machine()).c_str());
    return document;
}

/// Adds what the module cannot know to its first line, which holds "where".
std::string with_target(std::string_view first_line, const target& where)
{
    json head = json::parse(std::string(first_line) + "]}", nullptr, false);
    if (!head.contains("where"))
        return std::string(first_line);
    head["where"]["in"] = where.name();
    if (where.name() == "vm") {
        const json host = bench::describe_machine();
        head["where"]["emulated"] = where.is_emulated();
        for (const char* fact : {"cpu", "cpu_family", "cpu_model", "cpus", "cpu_set", "cpu_quota"})
            head["where"][std::string("host_") + fact] = host[fact];
    }
    return fmt::format(R"({{"format": {}, "where": {{{}}}, "results": [)", head["format"].dump(),
                       members_of(head["where"]));
}

std::string bench_in_kernel(const arguments& given, target& where, progress_line& progress)
{
    std::vector<detail::description> subjects = kernel_subjects();
    bench::walk_kernel_peers([&](const detail::description& peer) { subjects.push_back(peer); });
    const request asked(given, std::span(std::as_const(subjects)), detail::platform_kind::kernel);
    std::string document;
    const line_sink keep = [&](std::string_view line) {
        (document += document.empty() ? with_target(line, where) : line) += '\n';
    };
    module_run job{"bench", asked.parameters, {}, keep, std::bind_front(&progress_line::show, &progress)};
    job.longest_silence = std::chrono::seconds(600 + subjects.size() * asked.settings.seconds.ns / detail::second);
    try {
        where.run(job);
    } catch (const error& problem) {
        // Keep what was measured before the interruption.
        if (problem.code() != status::interrupted || document.find("},\n") == std::string::npos)
            throw;
        document = document.substr(0, document.rfind("},\n")) + "}\n], \"complete\": false}\n";
    }
    if (!json::accept(document))
        fail("the results were cut short");
    return document;
}

bool is_program(const std::string& name)
{
    return std::ranges::any_of(benchmark_programs(),
                               [&](const detail::description& each) { return name == each.name; });
}

std::string bench_programs(const arguments& given, const target& where, progress_line& progress)
{
    if (where.platform_kind() != detail::platform_kind::user || !std::ranges::all_of(given.operands, is_program))
        refuse("programs are measured in userspace, and apart from primitives");
    for (const char* name : {"workload", "seconds", "inside", "outside", "writes", "keys", "peers", "latency"}) {
        if (given.value_of(name))
            refuse(fmt::format("--{} has no meaning for a program", name));
    }
    const std::vector<detail::description> programs = benchmark_programs();
    const request asked(given, std::span(programs), detail::platform_kind::user);
    return measure_programs(asked.settings, std::bind_front(&progress_line::show, &progress));
}

std::string measure(const arguments& given)
{
    const bool is_counted = given.value_of("count_instructions").has_value();
    target where(given, is_counted ? 1 : std::min(ksync_host_cpu_count(), 64U));
    // Besides, on a single CPU Linux takes the lock prefix off its atomics.
    if (is_counted)
        where.count_instructions(KSYNC_HANDOFF_CPUS);
    progress_line progress;
    if (std::ranges::any_of(given.operands, is_program))
        return bench_programs(given, where, progress);
    return where.platform_kind() == detail::platform_kind::user ? bench_in_userspace(given, progress)
                                                                : bench_in_kernel(given, where, progress);
}

} // namespace

subcommand bench_command()
{
    return {"bench",
            "Measure primitives beside their peers",
            {"NAME", "Primitives (default: all), or the programs db_bench, cache_bench and kccachetest"},
            target::with_flags(with_result_flags(flags_of<bench::settings>())),
            [](const arguments& given) { return deliver_results(given, measure); }};
}

} // namespace ksync::tool
