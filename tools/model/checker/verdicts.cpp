// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "verdicts.hpp"
#include "advice.hpp"
#include <chrono>
#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <tools/harness/ktap.hpp>
#include <tools/support/verdicts.hpp>

namespace ksync::detail::model {

namespace {

/// Unlike ktap::comment(), it takes a line of any length.
struct commentator {
    const char* indent;

    void operator()(const std::string& line) const
    {
        tool::print(fmt::format("{}# {}\n", indent, tool::printable(line)));
    }

    void operator()(const std::vector<std::string>& lines, const char* before = "") const
    {
        for (const std::string& line : lines)
            (*this)(before + line);
    }
};

void fail_for_goals(finding& found, const scenario& played)
{
    for (u32 goal = 0; goal < played.goals.size() && !found.failed; ++goal) {
        if ((found.met.goals >> goal & 1) == 0)
            found.failed = {fault_kind::stated, fmt::format("no execution reached this: {}", played.goals[goal]), {}};
    }
    if (!played.goals.empty())
        found.extent += fmt::format("; reached: {}", fmt::join(played.goals, ", "));
}

/// Prints all but the result's own line.
outcome describe(library& loaded, const scenario& played, const finding& found, const request& asked,
                 const std::string& title, commentator say)
{
    const std::vector<std::string> unseen = words_for(loaded, found.met, {caveat::unseen});
    if (found.failed && found.failed->has_diverged) {
        tool::refuse(tool::printable(fmt::format(
            "{}: {}. What a thread does may depend only on the values that it loads{}", title, found.failed->what,
            unseen.empty() ? "" : fmt::format(", and not on {}", fmt::join(unseen, ", or ")))));
    }
    if (found.failed) {
        const bool is_doubtful = found.failed->is_doubtful;
        say(fmt::format("{}: {}: {}", title, is_doubtful ? "may fail, unless what is unseen prevents it" : "FAILED",
                        found.failed->what));
        say(found.failed->story, "");
        // One thread alone has no use for orderings.
        const auto is_anothers = [](const std::string& line) { return line.find("thread ") != line.npos; };
        if (asked.explains && !is_doubtful && std::ranges::any_of(found.failed->story, is_anothers))
            say(missing_orderings(loaded, played, asked.how_hard, found));
        if (played.advice && !is_doubtful)
            say(played.advice);
        if (!is_doubtful)
            return {verdict::fail};
    } else {
        say(fmt::format("{}: {}{}{}", title, played.script, *played.script ? ": " : "", found.extent));
        say(words_for(loaded, found.met, {caveat::assumption}), "assumed: ");
    }
    if (found.is_pass() && asked.is_strict && found.met.caveats.contains({caveat::assumption, assumed_dependencies}))
        return {verdict::fail};
    if (found.is_pass())
        return {verdict::pass};
    say(unseen, "UNSEEN: ");
    if (!unseen.empty())
        return {verdict::skip, "the checker cannot see all that it does"};
    const std::vector<std::string> limits =
        words_for(loaded, found.met, {caveat::limit, caveat::shortcut, caveat::bound});
    say(limits.empty() ? std::vector<std::string>{"the time ran out"} : limits, "LIMIT: ");
    return {verdict::skip, "no execution came to its end"};
}

void say_blind_spots(const library& loaded, verdict overall)
{
    if (loaded.host.is_kernel_code && overall == verdict::pass) {
        commentator{""}("not searched: load buffering, tasks that migrate, and a compiler that breaks a dependency or "
                        "moves a plain access");
    }
}

/// Bytes that are no UTF-8 become U+FFFD.
std::string in_json(const nlohmann::ordered_json& value, int indent = -1)
{
    return value.dump(indent, ' ', false, nlohmann::json::error_handler_t::replace);
}

void write_json(library& loaded, const finding& found, verdict overall, const request& asked)
{
    nlohmann::ordered_json document{{"format", 1},
                                    {"verdict", overall == verdict::pass   ? "pass"
                                                : overall == verdict::skip ? "skip"
                                                                           : "fail"},
                                    {"exhaustive", found.is_exhaustive},
                                    {"executions", found.met.executions}};
    if (found.failed)
        document["failure"] = found.failed->what;
    const auto add_list = [&](const char* key, std::initializer_list<caveat::kind> kinds) {
        if (const std::vector<std::string> words = words_for(loaded, found.met, kinds); !words.empty())
            document[key] = words;
    };
    add_list("unseen", {caveat::unseen});
    if (!found.failed) {
        add_list("bounds", {caveat::limit, caveat::bound, caveat::shortcut});
        add_list("assumed", {caveat::assumption});
    }
    if (asked.how_hard.collects_outcomes) {
        // Outputs that differ only in such bytes share a key.
        std::map<std::string, u64> outcomes;
        for (const auto& [output, count] : found.met.outcomes)
            outcomes[nlohmann::json::parse(in_json(output)).get<std::string>()] += count;
        document["outcomes"] = nlohmann::ordered_json::object_t(outcomes.begin(), outcomes.end());
    }
    tool::write_file(asked.json_path, in_json(document, 2) + '\n');
}

} // namespace

tool::status check_scenarios(library& loaded, std::span<const scenario* const> played, const request& asked)
{
    std::vector<std::vector<const scenario*>> subjects;
    for (const scenario* each : played) {
        if (subjects.empty() || !same_text(subjects.back()[0]->subject, each->subject))
            subjects.emplace_back();
        subjects.back().push_back(each);
    }
    ktap out(static_cast<u32>(subjects.size()));
    out.comment(text() << "ksync model check: seed " << asked.how_hard.seed << ", up to " << asked.how_hard.runs
                       << " executions a search");
    bool lacks_verdict = false;
    for (const std::vector<const scenario*>& scenarios : subjects) {
        ktap inner = out.subtests(scenarios[0]->subject, static_cast<u32>(scenarios.size()));
        bool is_open = false;
        for (const scenario* each : scenarios) {
            // One story is enough to read.
            if (inner.overall() == verdict::fail) {
                inner.result(each->name, {verdict::skip, "an earlier scenario failed"});
                continue;
            }
            finding found = check(loaded, *each, asked.how_hard);
            if (found.is_pass())
                fail_for_goals(found, *each);
            const outcome ended = describe(loaded, *each, found, asked, each->name, {"    "});
            is_open = is_open || ended.result == verdict::skip;
            inner.result(each->name, ended);
        }
        lacks_verdict = lacks_verdict || is_open;
        out.result(scenarios[0]->subject,
                   {is_open && inner.overall() != verdict::fail ? verdict::skip : inner.overall(),
                    "a scenario has no verdict"});
    }
    say_blind_spots(loaded, out.overall());
    if (asked.relaxes && out.overall() == verdict::pass && !lacks_verdict)
        commentator{""}(unneeded_orderings(loaded, played, asked.how_hard));
    out.totals();
    return tool::status_of(lacks_verdict && out.overall() != verdict::fail ? verdict::skip : out.overall());
}

tool::status check_program(library& loaded, const scenario& played, const request& asked)
{
    const commentator say{""};
    ktap out(1);
    const finding found = check(loaded, played, asked.how_hard);
    outcome ended = describe(loaded, played, found, asked, asked.name, say);
    say_blind_spots(loaded, ended.result);
    if (asked.how_hard.collects_outcomes) {
        say(fmt::format("{} outcome{}{}:", found.met.outcomes.size(), found.met.outcomes.size() == 1 ? "" : "s",
                        found.is_exhaustive ? "" : " so far"));
        for (const auto& [output, count] : found.met.outcomes)
            say(fmt::format("{:>10}  {}", count, in_json(output)));
    }
    if (const scenario* const only = &played; asked.relaxes && ended.result == verdict::pass)
        say(unneeded_orderings(loaded, {&only, 1}, asked.how_hard));
    if (asked.is_strict && ended.result == verdict::skip)
        ended.result = verdict::fail;
    // In KTAP, that character would start a directive.
    std::string name = tool::printable(asked.name);
    std::ranges::replace(name, '#', '?');
    out.result(name.c_str(), ended);
    out.totals();
    if (!asked.json_path.empty())
        write_json(loaded, found, ended.result, asked);
    return tool::status_of(ended.result);
}

tool::status check_program_scenarios(library& loaded, std::span<const scenario* const> played, const request& asked)
{
    using clock = std::chrono::steady_clock;
    // Even after one has overrun, the others must come to a verdict.
    constexpr double least_seconds = 0.5;
    const clock::time_point began = clock::now();
    const commentator say{""};
    ktap out(static_cast<u32>(played.size()));
    effort most = asked.how_hard;
    most.seconds = least_seconds;
    bool lacks_verdict = false;
    std::size_t left = played.size();
    for (const scenario* each : played) {
        if (out.overall() == verdict::fail) {
            out.result(each->name, {verdict::skip, "an earlier scenario failed"});
            continue;
        }
        const std::chrono::duration<double> spent = clock::now() - began;
        effort share = asked.how_hard;
        share.shows_progress = false;
        share.seconds = std::max(least_seconds, (share.seconds - spent.count()) / static_cast<double>(left--));
        const finding found = check(loaded, *each, share);
        most.runs = std::max(most.runs, found.runs);
        most.seconds = std::max(most.seconds, share.seconds);
        outcome ended = describe(loaded, *each, found, asked, each->name, say);
        if (asked.is_strict && ended.result == verdict::skip)
            ended.result = verdict::fail;
        lacks_verdict = lacks_verdict || ended.result == verdict::skip;
        out.result(each->name, ended);
    }
    const verdict overall = lacks_verdict && out.overall() != verdict::fail ? verdict::skip : out.overall();
    say_blind_spots(loaded, overall);
    if (asked.relaxes && overall == verdict::pass)
        say(unneeded_orderings(loaded, played, most, asked.relaxed_files));
    out.totals();
    return tool::status_of(overall);
}

} // namespace ksync::detail::model
