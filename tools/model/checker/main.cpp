// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "program_scenarios.hpp"
#include "signals.hpp"
#include "verdicts.hpp"
#include "weakening.hpp"
#include <CLI/CLI.hpp>
#include <fmt/core.h>
#include <sstream>
#include <tools/harness/user/host.hpp>
#include <tools/support/complaints.hpp>
#include <tools/support/verdicts.hpp>

using namespace ksync::detail;
using namespace ksync::detail::model;
namespace tool = ksync::tool;

namespace {

constexpr u64 default_runs = 40000;
constexpr double default_seconds = 60;

tool::status list_goals(library& loaded, std::span<const scenario* const> played, effort how_hard)
{
    for (const scenario* each : played) {
        const finding found = check(loaded, *each, how_hard);
        if (!found.is_exhaustive)
            tool::fail(
                fmt::format("{} {}: {}", each->subject, each->name, found.failed ? found.failed->what : found.extent));
        tool::print(fmt::format("{} {}\n", each->name, found.met.goals));
    }
    return played.empty() ? tool::status::skip : tool::status::pass;
}

u32 allowed_cores()
{
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof(allowed), &allowed) == 0 ? static_cast<u32>(CPU_COUNT(&allowed)) : 1;
}

struct choices {
    std::string path;
    std::string only;
    std::string only_scenario;
    std::vector<std::string> weakening;
    header_folders folders;
    bool lists_goals = false;
    bool is_kernel_code = false;
    request asked;
};

void add_options(CLI::App& parser, choices& made)
{
    auto& [path, only, only_scenario, weakening, folders, lists_goals, is_kernel_code, asked] = made;
    effort& how_hard = asked.how_hard;
    how_hard.cores = 0;
    parser.add_option("library", path)->required();
    parser.add_option("--executions", how_hard.runs, "The most for one search of one scenario")
        ->check(CLI::Range(100, 1000000000));
    parser
        .add_option("--seconds", how_hard.seconds,
                    "For a program, all its time. Else CPU time for each scenario's systematic search, and half as "
                    "much for its random one")
        ->check(CLI::Range(0.0, 1e9));
    parser.add_option("--seed", how_hard.seed, "Of the random search");
    parser.add_option("--jobs", how_hard.cores, "Cores to use: by default all for a program, and else one")
        ->check(CLI::Range(1, 4096));
    parser.add_option("--only", only, "One primitive, or with --weaken part of a header's path");
    parser.add_option("--scenario", only_scenario, "One scenario of each primitive");
    parser.add_flag("--explain", asked.explains, "After a failure, look for the ordering that is missing");
    parser.add_flag("--relax", asked.relaxes, "After a pass, list the orderings that no scenario needs");
    parser.add_flag("--goals", lists_goals,
                    "In place of KTAP, print each scenario with a mask of the goals that a full search reaches");
    parser
        .add_option("--weaken", weakening,
                    "Weaken each ordering in turn: the include directory, and the list of unseen orderings")
        ->expected(2);
    CLI::Option* const program = parser.add_option(
        "--program", asked.name, "The library is one program of that name, whose arguments follow --");
    parser.add_flag("--outcomes", how_hard.collects_outcomes, "List each distinct standard output")->needs(program);
    parser.add_option("--json", asked.json_path, "Write the verdict to that file too")->needs(program);
    parser.add_flag("--strict", asked.is_strict, "Fail if there is no verdict, or if dependencies were assumed");
    parser.add_flag("--scenarios", asked.has_scenarios, "Check each scenario of the program's table")->needs(program);
    parser.add_option("--relax-in", asked.relaxed_files, "With --scenarios, relax only the orderings of such files")
        ->allow_extra_args(false);
    parser.add_option("--layer", folders.layers, "Headers whose callers' lines are shown in place of their own")
        ->allow_extra_args(false);
    parser.add_option("--system", folders.system, "The system's headers")->allow_extra_args(false);
    CLI::Option* const kernel = parser.add_flag("--linux", is_kernel_code, "Follow Linux's memory model");
    parser.add_option("--tree", folders.trees, "Linux's source, whose plain accesses may race")
        ->allow_extra_args(false)
        ->needs(kernel);
}

tool::status run_checker(std::span<char*> words)
{
    const auto own_end = std::ranges::find(words, std::string_view("--"));
    choices made;
    auto& [path, only, only_scenario, weakening, folders, lists_goals, is_kernel_code, asked] = made;
    effort& how_hard = asked.how_hard;
    CLI::App parser(
        "Checks a library of scenarios, or a program, under C++'s or Linux's memory model, and prints KTAP.");
    add_options(parser, made);
    try {
        parser.parse(static_cast<int>(own_end - words.begin()), words.data());
    } catch (const CLI::ParseError& problem) {
        std::ostringstream answer;
        const int ended = parser.exit(problem, answer);
        tool::print(answer.str());
        return ended == 0 ? tool::status::pass : tool::status::usage;
    }
    how_hard.is_program = how_hard.shows_progress = parser.count("--program") != 0;
    if (how_hard.cores == 0)
        how_hard.cores = how_hard.is_program ? allowed_cores() : 1;
    if (how_hard.is_program && how_hard.seconds == 0)
        how_hard.seconds = default_seconds;
    if (!how_hard.is_program && how_hard.runs == 0)
        how_hard.runs = default_runs;

    library loaded(tool::fs::absolute(path), folders, is_kernel_code);
    loaded.host.arguments = {asked.name.c_str()};
    loaded.host.arguments.insert(loaded.host.arguments.end(), own_end + (own_end != words.end() ? 1 : 0), words.end());
    watch_executions();
    std::vector<const scenario*> played;
    const std::vector<scenario> offered = asked.has_scenarios ? scenarios_of_program(loaded) : loaded.scenarios;
    for (const scenario& each : offered) {
        if ((only.empty() || only == each.subject || !weakening.empty()) &&
            (only_scenario.empty() || only_scenario == each.name))
            played.push_back(&each);
    }
    if (how_hard.is_program) {
        asked.explains = true;
        if (asked.has_scenarios)
            return check_program_scenarios(loaded, played, asked);
        if (played.size() != 1)
            tool::refuse("a program has one scenario");
        return check_program(loaded, *played[0], asked);
    }
    if (lists_goals)
        return list_goals(loaded, played, how_hard);
    if (!weakening.empty())
        return tool::status_of(weaken_each(loaded, played, how_hard, weakening[0], weakening[1], only));
    return check_scenarios(loaded, played, asked);
}

} // namespace

int main(int count, char** words)
{
    host::send_results_to(tool::print);
    return tool::run_as_main([&] { return run_checker({words, static_cast<std::size_t>(count)}); });
}
