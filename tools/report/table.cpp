// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "table.hpp"
#include <algorithm>
#include <fmt/format.h>
#include <map>
#include <set>
#include <tools/support/errors.hpp>

namespace ksync::tool {

namespace {

/// Three digits, in the largest of `units` that fits. Each is 1000 of the one before.
std::string scaled(double value, std::initializer_list<const char*> units)
{
    const char* const* unit = units.begin();
    for (; value >= 999.5 && unit + 1 != units.end(); ++unit)
        value /= 1000;
    const int decimals = value < 9.995 ? 2 : 1;
    return fmt::format("{:.{}f}{}", value, value < 99.95 ? decimals : 0, *unit);
}

/// The mark of a timed ratio that may be chance.
const char* doubt_mark(const result& each, std::optional<change> verdict)
{
    if (each.is_counted())
        return "";
    return verdict == change::within_noise ? "~" : verdict == change::noise_unknown ? "?" : "";
}

std::string best_peer_text(const result& each)
{
    return doubt_mark(each, each.beside_best_peer) + ratio_text(each.ratio_to_best_peer);
}

std::string twin_text(const result& each)
{
    return doubt_mark(each, each.beside_twin) + ratio_text(each.ratio_to_twin);
}

std::string decoded_text(std::optional<double> count) { return count ? fmt::format("{:g}", *count) : "-"; }

std::string spread_text(const result& each)
{
    if (each.repeats < 2 || each.ops_per_second == 0)
        return "-";
    return fmt::format("{:.0f}%", 100 * (each.fastest - each.slowest) / each.ops_per_second);
}

std::string shares_text(const result& each)
{
    if (!each.least_share || !each.greatest_share || each.threads == 1)
        return "-";
    return fmt::format("{:.1f}-{:.1f}%", 100 * *each.least_share, 100 * *each.greatest_share);
}

std::string fairness_text(const result& each)
{
    return each.fairness && each.threads > 1 ? fmt::format("{:.2f}", *each.fairness) : "-";
}

std::string count_text(std::optional<double> count)
{
    return count ? fmt::format("{:.{}f}", *count, *count < 100 ? 2 : 0) : "-";
}

struct column {
    const char* heading;
    std::string (*cell)(const result&);
};

std::vector<column> columns_of(const section& part)
{
    // clang-format off
    std::vector<column> columns{
        {"name", [](const result& each) { return each.name + (each.peer ? " (peer)" : ""); }},
        {"threads", [](const result& each) { return std::to_string(each.threads); }}};
    if (part.counted) {
        columns.insert(columns.end(), {
            {"instructions/op", [](const result& each) { return instructions_text(each.instructions_per_op); }},
            {"atomics/op", [](const result& each) { return decoded_text(each.atomics_per_op); }},
            {"fences/op", [](const result& each) { return decoded_text(each.fences_per_op); }},
            {"vs best peer", best_peer_text}});
        return columns;
    }
    columns.push_back({"ops/s", [](const result& each) { return rate_text(each.ops_per_second); }});
    if (part.simulated) {
        columns.insert(columns.end(), {
            {"time/op", [](const result& each) { return each.ops_per_second > 0 ? scaled(1e12 / each.ops_per_second, {" ps", " ns", " us", " ms", " s"}) : "-"; }},
            {"remote refs/op", [](const result& each) { return count_text(each.remote_refs_per_op); }},
            {"remote writes/op", [](const result& each) { return count_text(each.remote_writes_per_op); }},
            {"fairness", fairness_text},
            {"shares", shares_text}});
        return columns;
    }
    columns.insert(columns.end(), {
        {"spread", spread_text},
        {"vs best peer", best_peer_text},
        {"fairness", fairness_text},
        {"shares", shares_text},
        {"CPU/op", [](const result& each) { return time_text(each.cpu_ns_per_op); }},
        {"wait p50", [](const result& each) { return time_text(each.wait_p50_ns); }},
        {"p99", [](const result& each) { return time_text(each.wait_p99_ns); }},
        {"max", [](const result& each) { return time_text(each.wait_max_ns); }}});
    // clang-format on
    if (std::ranges::any_of(part.results, [](const result* each) { return each->ratio_to_twin.has_value(); }))
        columns.push_back({"vs twin", twin_text});
    return columns;
}

std::string title_of(const std::vector<const result*>& results)
{
    const result& first = *results.front();
    std::string title = first.workload.empty() ? "results" : first.workload;
    if (!first.peer_group.empty() && first.peer_group != first.workload)
        title += ": " + first.peer_group;
    if (first.keys != 0)
        title += fmt::format(", {} keys", first.keys);
    if (first.writes_per_million != 0)
        title += fmt::format(", {:g}% writes", first.writes_per_million / 1e4);
    if (first.inside != 0)
        title += fmt::format(", {} multiplications inside", first.inside);
    if (const unsigned outside = results.back()->outside; outside != 0)
        title +=
            fmt::format(", {} multiplications outside{}", outside, first.outside == outside ? "" : " when contended");
    if (first.busy != 0)
        title += fmt::format(", beside {} busy thread{}", first.busy, first.busy == 1 ? "" : "s");
    if (first.sleepers != 0)
        title += fmt::format(", beside {} sleeper{}", first.sleepers, first.sleepers == 1 ? "" : "s");
    return title;
}

} // namespace

std::string aligned(const std::vector<row>& rows)
{
    std::vector<std::size_t> widths(rows.front().size());
    for (const row& cells : rows) {
        for (std::size_t column = 0; column < cells.size(); ++column)
            widths[column] = std::max(widths[column], cells[column].size());
    }
    std::string text;
    for (const row& cells : rows) {
        text += fmt::format("{:<{}}", printable(cells[0]), widths[0]);
        for (std::size_t column = 1; column < cells.size(); ++column)
            text += fmt::format("  {:>{}}", cells[column], widths[column]);
        text += '\n';
    }
    return text;
}

std::string instructions_text(std::optional<double> count) { return count ? fmt::format("{:.1f}", *count) : "-"; }

std::string rate_text(double per_second) { return scaled(per_second, {"", " k", " M", " G"}); }

std::string time_text(std::optional<double> ns) { return ns ? scaled(*ns, {" ns", " us", " ms", " s"}) : "-"; }

std::string ratio_text(std::optional<double> ratio)
{
    if (ratio && *ratio < 0.005)
        return "<0.01x";
    return ratio ? scaled(*ratio, {"x"}) : "-";
}

std::string missing_peer_text(const std::string& name, const std::string& how_to_get)
{
    return printable(fmt::format("Not installed, and so not compared: {}. To get it, {}.", name, how_to_get));
}

std::vector<section> sections_of(const result_file& file)
{
    // By default an uncontended lock has no work outside its critical section, and that is still one curve.
    const auto family = [](const result& each) {
        return std::tuple(each.workload, each.peer_group, each.writes_per_million, each.inside, each.busy,
                          each.sleepers, each.keys, each.is_counted());
    };
    using family_key = decltype(family(result()));
    std::map<family_key, std::set<unsigned>> uncontended;
    std::map<family_key, std::set<unsigned>> contended;
    for (const result& each : file.results)
        (each.threads == 1 ? uncontended : contended)[family(each)].insert(each.outside);

    std::vector<section> sections;
    std::map<std::pair<family_key, unsigned>, std::size_t> places;
    for (const result& each : file.results) {
        const family_key key = family(each);
        const bool one_curve = uncontended[key] == std::set{0U} && contended[key].size() == 1;
        const auto [place, is_new] = places.try_emplace({key, one_curve ? 0 : each.outside}, sections.size());
        if (is_new)
            sections.emplace_back();
        sections[place->second].results.push_back(&each);
    }
    for (section& part : sections) {
        std::ranges::stable_sort(part.results, {},
                                 [](const result* each) { return std::pair(each->threads, -each->merit()); });
        part.title = title_of(part.results) + file.caveat();
        part.simulated = file.simulated;
        part.counted = part.results.front()->is_counted();
    }
    return sections;
}

std::vector<row> rows_of(const section& part)
{
    std::vector<row> rows(1 + part.results.size());
    for (const column& each : columns_of(part)) {
        rows[0].emplace_back(each.heading);
        for (std::size_t index = 0; index < part.results.size(); ++index)
            rows[index + 1].push_back(each.cell(*part.results[index]));
    }
    return rows;
}

std::vector<std::string> notes_of(const section& part)
{
    std::vector<std::string> notes;
    const auto any_is = [&](change verdict) {
        return !part.counted && !part.simulated && std::ranges::any_of(part.results, [&](const result* each) {
            return each->beside_best_peer == verdict || each->beside_twin == verdict;
        });
    };
    if (any_is(change::within_noise))
        notes.emplace_back("~ within noise: this run cannot tell which of the two is faster");
    if (any_is(change::noise_unknown))
        notes.emplace_back("? too few repeats to tell the ratio from noise");
    if (part.counted &&
        !std::ranges::all_of(part.results, [](const result* each) { return each->atomics_per_op.has_value(); }))
        notes.emplace_back(
            "- atomics and fences are not available: that takes x86-64, and an operation that never sleeps");
    return notes;
}

std::string terminal_text(const result_file& file)
{
    constexpr std::size_t line_width = 110;
    std::string text;
    std::size_t line_start = 0;
    for (const auto& [key, value] : file.where) {
        const std::string fact = printable(fmt::format("{}: {}", key, value));
        if (text.size() - line_start + fact.size() > line_width)
            line_start = (text += '\n').size();
        text += (text.size() == line_start ? "" : "; ") + fact;
    }
    text += '\n';
    if (!file.warning().empty())
        text += file.warning() + '\n';
    if (!file.complete)
        text += "The run did not finish.\n";
    for (const section& part : sections_of(file)) {
        text += fmt::format("\n{}\n{}", printable(part.title), aligned(rows_of(part)));
        for (const std::string& note : notes_of(part))
            text += note + '\n';
    }
    text += file.missing_peers.empty() ? "" : "\n";
    for (const auto& [name, how_to_get] : file.missing_peers)
        text += missing_peer_text(name, how_to_get) + '\n';
    return text;
}

} // namespace ksync::tool
