// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "programs.hpp"

#include "where.hpp"
#include <fmt/core.h>
#include <list>
#include <nlohmann/json.hpp>
#include <thread>
#include <tools/bench/line_latency.hpp>
#include <tools/bench/worker.hpp>
#include <tools/support/interruption.hpp>
#include <tools/support/places.hpp>

namespace ksync::tool {
namespace {

using json = nlohmann::ordered_json;
using words = std::vector<std::string>;

struct program {
    const char* name;
    const char* package;
    /// So that a run takes a second or two.
    unsigned items;
    unsigned operations_per_item;
    words (*arguments)(unsigned threads, unsigned items_each);
};

const program programs[] = {
    {"db_bench", "rocksdb-tools", 160000, 2,
     [](unsigned threads, unsigned items_each) {
         return words{"--benchmarks=fillrandom,readrandom", "--db=db", "--compression_type=none",
                      fmt::format("--threads={}", threads), fmt::format("--num={}", items_each)};
     }},
    {"cache_bench", "rocksdb-tools", 1600000, 1,
     [](unsigned threads, unsigned items_each) {
         return words{"--cache_size=4194304", "--value_bytes=256", fmt::format("--threads={}", threads),
                      fmt::format("--ops_per_thread={}", items_each)};
     }},
    {"kccachetest", "kyotocabinet-utils", 800000, 3,
     [](unsigned threads, unsigned items_each) {
         return words{"order", "-th", std::to_string(threads), std::to_string(items_each)};
     }},
};

/// Operations a second, over the whole life of the command.
double time_run(const program& timed, unsigned threads, bool is_plain)
{
    const unsigned items_each = std::max(timed.items / threads, 1U);
    const scratch_directory scratch;
    std::string last_line;
    const line_sink keep_last = [&](std::string_view line) { last_line = line; };
    command what{timed.arguments(threads, items_each), scratch.path(), {keep_last, keep_last}};
    what.words.insert(what.words.begin(), timed.name);
    if (!is_plain)
        what.words.insert(what.words.begin(), {prefix_directory() / "bin/ksync", "run", "--"});
    // If it is killed, its temporary files go with ours.
    what.words.insert(what.words.begin(), {"env", "TMPDIR=" + fs::absolute(scratch.path()).native()});
    const auto start = std::chrono::steady_clock::now();
    if (const int ended = run(what); ended != 0)
        fail(fmt::format("{} ended with status {}{}: {}", timed.name, ended, is_plain ? "" : " under ksync run",
                         printable(last_line)));
    const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
    return static_cast<double>(items_each) * threads * timed.operations_per_item / took.count();
}

void measure_case(const program& timed, unsigned threads, unsigned busy, std::size_t repeats, json& results)
{
    std::list<std::jthread> busy_threads;
    for (unsigned count = 0; count < busy; ++count) {
        busy_threads.emplace_back([](const std::stop_token& stop) {
            while (!stop.stop_requested())
                detail::bench::multiply(1000);
        });
    }
    std::vector<double> rates[2];
    // Alternate the order, so that neither always runs after the other.
    for (std::size_t turn = 0; turn < 2 * repeats; ++turn) {
        const bool is_plain = (turn + 1) / 2 % 2 != 0;
        rates[is_plain ? 1 : 0].push_back(time_run(timed, threads, is_plain));
    }
    for (const bool is_plain : {false, true}) {
        std::vector<double>& own = rates[is_plain ? 1 : 0];
        std::ranges::sort(own);
        results.push_back({{"name", is_plain ? "plain_run" : "ksync_run"},
                           {"threads", threads},
                           {"workload", "program"},
                           {"league", timed.name},
                           {"peer", is_plain},
                           {"busy", busy},
                           {"ops_per_second", (own[(repeats - 1) / 2] + own[repeats / 2]) / 2},
                           {"repeats", own}});
    }
}

void measure_each(const detail::bench::settings& options, const line_sink& progress, json& results)
{
    detail::option::numbers threads = options.threads;
    if (threads.count == 0)
        threads.add(2 * ksync_host_cpu_count());
    for (const unsigned busy : options.busy) {
        for (const program& each : programs) {
            for (const unsigned count : options.bench_type.contains(each.name) ? threads : detail::option::numbers{}) {
                progress(fmt::format("case {}: {}, {} threads beside {} busy", results.size() / 2 + 1, each.name, count,
                                     busy));
                measure_case(each, count, busy, options.repeats.value, results);
            }
        }
    }
}

} // namespace

std::vector<detail::description> benchmark_programs()
{
    std::vector<detail::description> known;
    for (const program& each : programs)
        known.push_back({each.name, each.package, detail::kind::lock, detail::no_traits, 0});
    return known;
}

std::string measure_programs(const detail::bench::settings& options, const line_sink& progress)
{
    for (const program& each : programs) {
        if (options.bench_type.contains(each.name))
            require_program(each.name, each.package);
    }
    json file{
        {"format", 1}, {"where", detail::bench::describe_machine()}, {"results", json::array()}, {"complete", true}};
    const detail::bench::line_latency line = detail::bench::measure_line_latency();
    file["where"]["cache_line_ns"] = line.shortest_ns != 0 ? json(line.shortest_ns) : json();
    file["where"]["cache_line_max_ns"] = line.longest_ns != 0 ? json(line.longest_ns) : json();
    try {
        measure_each(options, progress, file["results"]);
    } catch (const error& problem) {
        // Keep what was measured before.
        if (file["results"].empty())
            throw;
        if (!was_interrupted())
            say(problem.what());
        file["complete"] = false;
    }
    return file.dump(1, ' ', false, json::error_handler_t::replace) + '\n';
}

} // namespace ksync::tool
