// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "csv.hpp"
#include <algorithm>
#include <fmt/format.h>
#include <set>

namespace ksync::tool {

namespace {

std::string cell(const std::string& text)
{
    const std::size_t first = text.find_first_not_of(' ');
    const bool looks_like_formula =
        first != std::string::npos && std::string_view("=+-@\t\r\n").find(text[first]) != std::string_view::npos;
    if (!looks_like_formula && text.find_first_of("\",;\t\r\n") == std::string::npos)
        return text;
    std::string quoted = looks_like_formula ? "\"'" : "\"";
    for (const char character : text)
        quoted.append(character == '"' ? 2 : 1, character);
    return quoted + '"';
}

std::string cell(std::optional<double> number) { return number ? fmt::format("{}", *number) : ""; }

std::string within_noise_cell(std::optional<change> verdict)
{
    if (!verdict || verdict == change::noise_unknown)
        return "";
    return verdict == change::within_noise ? "true" : "false";
}

std::vector<std::pair<const char*, std::string>> columns_of(const result& each)
{
    return {{"name", cell(each.name)},
            {"threads", cell(each.threads)},
            {"workload", cell(each.workload)},
            {"league", cell(each.peer_group)},
            {"peer", each.peer ? "true" : "false"},
            {"inside", cell(each.inside)},
            {"outside", cell(each.outside)},
            {"writes_per_million", cell(each.writes_per_million)},
            {"ops_per_second", cell(each.ops_per_second)},
            {"slowest_repeat", cell(each.slowest)},
            {"fastest_repeat", cell(each.fastest)},
            {"ratio_to_best_peer", cell(each.ratio_to_best_peer)},
            {"fairness", cell(each.fairness)},
            {"least_share", cell(each.least_share)},
            {"greatest_share", cell(each.greatest_share)},
            {"cpu_ns_per_op", cell(each.cpu_ns_per_op)},
            {"wait_p50_ns", cell(each.wait_p50_ns)},
            {"wait_p99_ns", cell(each.wait_p99_ns)},
            {"wait_max_ns", cell(each.wait_max_ns)}};
}

/// These follow the facts of "where", so that every column before them keeps its place.
std::vector<std::pair<const char*, std::string>> last_columns_of(const result& each)
{
    return {{"twin_of", cell(each.twin_of)},
            {"ratio_to_twin", cell(each.ratio_to_twin)},
            {"remote_refs_per_op", cell(each.remote_refs_per_op)},
            {"remote_writes_per_op", cell(each.remote_writes_per_op)},
            {"ratio_within_noise", within_noise_cell(each.beside_best_peer)},
            {"instructions_per_op", cell(each.instructions_per_op)},
            {"atomics_per_op", cell(each.atomics_per_op)},
            {"fences_per_op", cell(each.fences_per_op)},
            {"busy", cell(each.busy)}};
}

} // namespace

std::string csv_text(std::span<const result_file> files)
{
    std::set<std::string> facts;
    for (const result_file& file : files) {
        for (const auto& fact : file.where)
            facts.insert(fact.first);
    }
    std::vector<std::string> cells;
    for (const auto& column : columns_of({}))
        cells.emplace_back(column.first);
    for (const std::string& fact : facts)
        cells.push_back(cell(fact));
    for (const auto& column : last_columns_of({}))
        cells.emplace_back(column.first);
    // Only where they are used, since a spreadsheet may take "busy" for the last column.
    std::vector<std::pair<const char*, unsigned result::*>> extras{{"sleepers", &result::sleepers},
                                                                   {"keys", &result::keys}};
    std::erase_if(extras, [&](const auto& extra) {
        return std::ranges::none_of(files, [&](const result_file& file) {
            return std::ranges::any_of(file.results, [&](const result& each) { return each.*extra.second != 0; });
        });
    });
    for (const auto& extra : extras)
        cells.emplace_back(extra.first);
    std::string text = fmt::format("{}\n", fmt::join(cells, ","));

    for (const result_file& file : files) {
        for (const result& each : file.results) {
            cells.clear();
            for (auto& column : columns_of(each))
                cells.push_back(std::move(column.second));
            for (const std::string& fact : facts) {
                const auto known = std::ranges::find(file.where, fact, [](const auto& pair) { return pair.first; });
                cells.push_back(known == file.where.end() ? "" : cell(known->second));
            }
            for (auto& column : last_columns_of(each))
                cells.push_back(std::move(column.second));
            for (const auto& extra : extras)
                cells.push_back(cell(each.*extra.second));
            text += fmt::format("{}\n", fmt::join(cells, ","));
        }
    }
    return text;
}

} // namespace ksync::tool
