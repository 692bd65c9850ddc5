// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "advice.hpp"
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

struct request {
    effort how_hard{40000, 1};
    std::string only;
    bool explains = false;
    bool relaxes = false;
    bool lists_goals = false;
};

void comment_on(ktap& out, const std::vector<std::string>& lines)
{
    for (const std::string& line : lines)
        out.comment(text() << tool::printable(line).c_str());
}

void check_one(ktap& out, library& loaded, const scenario& played, const request& asked)
{
    const finding found = check(loaded, played, asked.how_hard);
    if (found.failed) {
        comment_on(out, {fmt::format("{}: FAILED: {}", played.name, found.failed->what)});
        for (const std::string& line : found.failed->interleaving)
            comment_on(out, {"  " + line});
        if (asked.explains)
            comment_on(out, missing_orderings(loaded, played, asked.how_hard, found));
    } else {
        comment_on(out, {fmt::format("{}: {}: {}", played.name, played.script, found.extent)});
    }
    out.result(played.name, {found.failed ? verdict::fail : verdict::pass});
}

verdict check_each(library& loaded, const request& asked)
{
    std::vector<std::vector<const scenario*>> subjects;
    for (const scenario& each : loaded.scenarios()) {
        if (!asked.only.empty() && asked.only != each.subject)
            continue;
        if (subjects.empty() || !same_text(subjects.back()[0]->subject, each.subject))
            subjects.emplace_back();
        subjects.back().push_back(&each);
    }
    ktap out(static_cast<u32>(subjects.size()));
    out.comment(text() << "ksync model check: seed " << asked.how_hard.seed << ", up to " << asked.how_hard.executions
                       << " executions a search");
    for (const std::vector<const scenario*>& scenarios : subjects) {
        tool::throw_if_interrupted();
        ktap inner = out.subtests(scenarios[0]->subject, static_cast<u32>(scenarios.size()));
        for (const scenario* each : scenarios) {
            // One interleaving is enough to read.
            if (inner.overall() == verdict::fail)
                inner.result(each->name, {verdict::skip, "an earlier scenario failed"});
            else
                check_one(inner, loaded, *each, asked);
        }
        out.result(scenarios[0]->subject, {inner.overall()});
    }
    if (asked.relaxes && out.overall() == verdict::pass)
        comment_on(out, unneeded_orderings(loaded, asked.how_hard));
    out.totals();
    return out.overall();
}

verdict list_goals(library& loaded, const request& asked)
{
    verdict overall = verdict::skip;
    for (const scenario& each : loaded.scenarios()) {
        if (asked.only.empty() || asked.only == each.subject) {
            tool::print(fmt::format("{} {}\n", each.name, reachable_goals(loaded, each, asked.how_hard.executions)));
            overall = verdict::pass;
        }
    }
    return overall;
}

tool::status run_checker(int count, char** words)
{
    std::string path;
    std::vector<std::string> weakening;
    request asked;
    effort& how_hard = asked.how_hard;
    CLI::App parser("Checks a library of scenarios under the C++ memory model, and prints KTAP.");
    parser.add_option("library", path)->required();
    parser.add_option("--executions", how_hard.executions, "The most for one search of one scenario")
        ->check(CLI::Range(100, 1000000000));
    parser.add_option("--seconds", how_hard.seconds,
                      "CPU time for each scenario's systematic search, and half as much for its random one");
    parser.add_option("--seed", how_hard.seed, "Of the random search");
    parser.add_option("--only", asked.only, "One primitive, or with --weaken part of a header's path");
    parser.add_flag("--explain", asked.explains, "After a failure, look for the ordering that is missing");
    parser.add_flag("--relax", asked.relaxes, "After a pass, list the orderings that no scenario needs");
    parser.add_flag("--goals", asked.lists_goals,
                    "In place of KTAP, print each scenario with a mask of the goals that a full search reaches");
    parser
        .add_option("--weaken", weakening,
                    "Weaken each ordering in turn: the include directory, and the list of unseen orderings")
        ->expected(2);
    try {
        parser.parse(count, words);
    } catch (const CLI::ParseError& problem) {
        std::ostringstream answer;
        const int ended = parser.exit(problem, answer);
        tool::print(answer.str());
        return static_cast<tool::status>(ended);
    }

    library loaded(tool::fs::absolute(path));
    if (asked.lists_goals)
        return tool::status_of(list_goals(loaded, asked));
    return tool::status_of(weakening.empty() ? check_each(loaded, asked)
                                             : weaken_each(loaded, how_hard, weakening[0], weakening[1], asked.only));
}

} // namespace

int main(int count, char** words)
{
    host::send_results_to(tool::print);
    return tool::run_as_main([&] { return run_checker(count, words); });
}
