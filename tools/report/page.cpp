// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "page.hpp"
#include "changes.hpp"
#include "findings.hpp"
#include "markup.hpp"
#include "plot.hpp"
#include <algorithm>
#include <fmt/format.h>

namespace ksync::tool {

namespace {

constexpr std::size_t most_plots = 200;
constexpr std::size_t findings_in_view = 8;

constexpr std::string_view head = R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>ksync benchmark report</title>
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 70rem; margin: 2rem auto; padding: 0 1rem; }
h1, h2, h3, dd, li { overflow-wrap: anywhere; }
h2 { margin-top: 2.5rem; border-bottom: 2px solid #ccc; }
h3 { margin: 2rem 0 .5rem; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 0 1rem; }
dt { color: #555; }
dd { margin: 0; }
svg { width: 100%; max-width: 900px; }
.wide { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { padding: .15rem .5rem; text-align: right; white-space: nowrap; }
th { border-bottom: 1px solid #888; }
th:first-child, td:first-child { text-align: left; }
.group td { border-top: 1px solid #ddd; }
.peer { color: #555; }
.faster { background: #dcf2e3; font-weight: 600; }
.slower { background: #fbe0dc; font-weight: 600; }
.findings td, .findings th { text-align: left; white-space: normal; }
.findings td:last-child, .findings th:last-child { text-align: right; }
.findings table { margin-bottom: .75rem; }
.win td:last-child { background: #dcf2e3; font-weight: 600; }
.loss td:last-child { background: #fbe0dc; font-weight: 600; }
summary { cursor: pointer; }
.caveat { background: #fff3cd; padding: .5rem .75rem; }
</style>
</head>
<body>
<h1>ksync benchmark report</h1>
)";

constexpr std::string_view legend = R"(<h2>How to read the rest</h2>
<p>Throughput is the median of the repeats. Bars and spread show their range. Fairness is Jain's index, where 1 is even.
Peers are other people's primitives, and have dashed lines.</p>
)";

std::string row_html(const row& cells, std::string_view tag, std::string_view classes = "")
{
    std::string html = classes.empty() ? "<tr>" : fmt::format(R"(<tr class="{}">)", classes);
    for (const std::string& cell : cells)
        html += fmt::format("<{0}>{1}</{0}>", tag, escaped(cell));
    return html + "</tr>\n";
}

std::string table_html(const row& headings, const std::string& body)
{
    return fmt::format("<div class=\"wide\"><table>\n{}{}</table></div>\n", row_html(headings, "th"), body);
}

std::string plots_of(const section& part)
{
    const bool has_traffic =
        std::ranges::any_of(part.results, [](const result* each) { return each->remote_refs_per_op > 0; });
    return plot_svg(part, plotted::throughput) + (has_traffic ? plot_svg(part, plotted::remote_references) : "");
}

std::string section_html(const section& part, bool with_plot)
{
    const std::vector<row> rows = rows_of(part);
    std::string body;
    for (std::size_t index = 0; index < part.results.size(); ++index) {
        const result& each = *part.results[index];
        const bool starts_group = index != 0 && part.results[index - 1]->threads != each.threads;
        body += row_html(rows[index + 1], "td",
                         fmt::format("{}{}", each.peer ? "peer" : "ours", starts_group ? " group" : ""));
    }
    std::string html = fmt::format("<h3>{}</h3>\n", escaped(part.title));
    // A count has one number of threads, and so no curve.
    if (!part.counted)
        html += with_plot ? plots_of(part) : fmt::format("<p>A page has at most {} plots.</p>\n", most_plots);
    html += table_html(rows[0], body);
    for (const std::string& note : notes_of(part))
        html += fmt::format("<p>{}</p>\n", escaped(note));
    return html;
}

std::string caveat_html(const std::string& text)
{
    return text.empty() ? "" : fmt::format("<p class=\"caveat\">{}</p>\n", escaped(text));
}

std::string caveats_html(const result_file& file)
{
    return caveat_html(file.warning()) + caveat_html(file.complete ? "" : "The run did not finish.");
}

/// The first few, and the others folded away. A list without a `rival` heading has no such column.
std::string list_html(std::span<const finding> all, const char* heading, const char* rival, const char* classes)
{
    const auto table_of = [&](std::span<const finding> some) {
        const auto cells_of = [&](row cells) {
            if (!rival)
                cells.erase(cells.begin() + 2);
            return cells;
        };
        std::string body;
        for (const finding& each : some)
            body += row_html(cells_of({each.name, each.in_case, each.rival, ratio_text(each.ratio)}), "td", classes);
        return table_html(cells_of({heading, "case", rival ? rival : "", "ratio"}), body);
    };
    if (all.size() <= findings_in_view)
        return all.empty() ? "" : table_of(all);
    return fmt::format("{}<details><summary>{} more</summary>\n{}</details>\n", table_of(all.first(findings_in_view)),
                       all.size() - findings_in_view, table_of(all.subspan(findings_in_view)));
}

std::string tally_text(const findings& found, const char* better, const char* worse)
{
    return fmt::format(
        "Of {} case{}: {} {}, {} {}, {} within noise{}.", found.cases(), found.cases() == 1 ? "" : "s",
        found.better.size(), better, found.worse.size(), worse, found.within_noise,
        found.too_few_repeats == 0 ? "" : fmt::format(", {} with too few repeats to tell", found.too_few_repeats));
}

std::string run_findings_html(const result_file& file, std::size_t number)
{
    const auto cpu = std::ranges::find(file.where, "cpu", [](const auto& fact) { return fact.first; });
    std::string html =
        fmt::format("<h3><a href=\"#run{}\">{}</a>{}</h3>\n{}", number, escaped(file.label + file.caveat()),
                    cpu == file.where.end() ? "" : ", on " + escaped(cpu->second), caveats_html(file));
    if (const findings found = beside_peers(file); found.cases() != 0) {
        html += fmt::format("<p>Beside the best peer of each. {}</p>\n", tally_text(found, "won", "lost"));
        html +=
            list_html(found.better, "wins", "best peer", "win") + list_html(found.worse, "losses", "best peer", "loss");
    } else if (file.results.empty()) {
        html += "<p>The file holds no results.</p>\n";
    } else {
        html += "<p>No case has both one of ours and a peer.</p>\n";
        html += list_html(leaders_of(file), "fastest", "runner-up", "win");
    }
    for (const auto& [name, how_to_get] : file.missing_peers)
        html += caveat_html(missing_peer_text(name, how_to_get));
    return html;
}

std::string change_findings_html(const result_file& before, const result_file& after, std::size_t number)
{
    const findings found = changes_between(before, after);
    const char* const better = after.counted ? "with fewer instructions" : "faster";
    const char* const worse = after.counted ? "with more instructions" : "slower";
    return fmt::format("<h3><a href=\"#change{}\">From {} to {}</a></h3>\n{}<p>Peers are left out. {}</p>\n{}{}",
                       number, escaped(before.label), escaped(after.label),
                       caveat_html(comparison_caveat(before, after)), tally_text(found, better, worse),
                       list_html(found.worse, worse, nullptr, "loss"), list_html(found.better, better, nullptr, "win"));
}

std::string run_html(const result_file& file, std::size_t number, std::size_t& plots)
{
    std::string html = fmt::format("<h2 id=\"run{}\">{}</h2>\n", number, escaped(file.label + file.caveat()));
    html += caveats_html(file) + "<details><summary>The machine and its settings</summary>\n<dl>\n";
    for (const auto& [key, value] : file.where)
        html += fmt::format("<dt>{}</dt><dd>{}</dd>\n", escaped(key), escaped(value));
    html += "</dl></details>\n";
    for (const section& part : sections_of(file))
        html += section_html(part, plots++ < most_plots);
    return html;
}

std::string comparison_html(const result_file& before, const result_file& after, std::size_t number)
{
    std::string tables;
    std::size_t compared = 0;
    std::size_t changed = 0;
    for (const compared_section& part : common_cases(before, after)) {
        std::string body;
        for (const compared_case& each : part.cases) {
            const change found = each.verdict();
            ++compared;
            changed += found >= change::faster ? 1U : 0U;
            body += row_html(each.cells(), "td",
                             found == change::faster   ? "faster"
                             : found == change::slower ? "slower"
                                                       : "");
        }
        tables += fmt::format("<h3>{}</h3>\n{}", escaped(part.title), table_html(part.headings, body));
    }
    std::string html =
        fmt::format("<h2 id=\"change{}\">From {} to {}</h2>\n<p>The runs have {} results in common, and {} of those "
                    "differ by more than the noise: {}.</p>\n",
                    number, escaped(before.label), escaped(after.label), compared, changed,
                    after.counted ? "their counts are over 2% apart"
                                  : "the ranges of their repeats do not overlap, and their medians are over 3% apart");
    return html + caveat_html(comparison_caveat(before, after)) + tables;
}

} // namespace

std::string html_page(std::span<const result_file> files, comparing what)
{
    std::string found;
    std::string body;
    for (std::size_t index = 1; what == comparing::with_the_first && index < files.size(); ++index) {
        found += change_findings_html(files[0], files[index], index);
        body += comparison_html(files[0], files[index], index);
    }
    std::size_t plots = 0;
    for (std::size_t index = 0; index < files.size(); ++index) {
        found += run_findings_html(files[index], index);
        body += run_html(files[index], index, plots);
    }
    return fmt::format("{}<section class=\"findings\">\n<h2>Findings</h2>\n{}</section>\n{}{}</body>\n</html>\n", head,
                       found, legend, body);
}

} // namespace ksync::tool
