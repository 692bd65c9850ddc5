// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "results.hpp"
#include <fmt/core.h>
#include <iconv.h>
#include <map>
#include <nlohmann/json.hpp>
#include <numeric>
#include <tools/support/errors.hpp>

namespace ksync::tool {

namespace {

using nlohmann::json;

constexpr std::size_t largest_file = std::size_t{16} << 20;
constexpr int deepest_nesting = 16;
constexpr std::size_t most_results = 20000;
constexpr std::size_t most_facts = 100;
constexpr int newest_format = 1;

std::string as_utf8(std::string bytes)
{
    // JSON starts with ASCII, so a zero among the first two bytes gives UTF-16 away.
    const bool little = bytes.starts_with("\xff\xfe") || (bytes.size() > 1 && bytes[0] != 0 && bytes[1] == 0);
    const bool big = bytes.starts_with("\xfe\xff") || (bytes.size() > 1 && bytes[0] == 0 && bytes[1] != 0);
    if (!little && !big)
        return bytes;
    std::string text(2 * bytes.size(), '\0');
    char* from = bytes.data();
    char* to = text.data();
    std::size_t unread = bytes.size();
    std::size_t room = text.size();
    iconv_t converter = iconv_open("UTF-8", little ? "UTF-16LE" : "UTF-16BE");
    if (reinterpret_cast<std::intptr_t>(converter) == -1)
        refuse("is UTF-16, which this system cannot convert");
    iconv(converter, &from, &unread, &to, &room);
    iconv_close(converter);
    if (unread != 0)
        refuse("is truncated, or is not valid UTF-16");
    text.resize(text.size() - room);
    return text;
}

void check_nesting(std::string_view text)
{
    int depth = 0;
    bool in_string = false;
    for (std::size_t at = 0; at < text.size(); ++at) {
        if (text[at] == '"')
            in_string = !in_string;
        else if (in_string)
            at += text[at] == '\\' ? 1U : 0U;
        else if (text[at] == ']' || text[at] == '}')
            --depth;
        else if ((text[at] == '[' || text[at] == '{') && ++depth > deepest_nesting)
            refuse(fmt::format("nests deeper than the limit of {} levels", deepest_nesting));
    }
}

json parse_json(const std::string& text)
{
    if (text.find_first_not_of(" \t\r\n\xef\xbb\xbf") == std::string::npos)
        refuse("is empty");
    // The parser would take it for the end.
    if (const std::size_t zero = text.find('\0'); zero != std::string::npos)
        refuse(fmt::format("is not JSON: byte {} is zero", zero + 1));
    check_nesting(text);
    try {
        return json::parse(text);
    } catch (const json::parse_error& problem) {
        if (problem.byte > text.size())
            refuse("is truncated: it ends in the middle of its JSON");
        const std::string_view before = std::string_view(text).substr(0, problem.byte);
        refuse(fmt::format("is not valid UTF-8 JSON: see line {}, at byte {}", 1 + std::ranges::count(before, '\n'),
                           problem.byte));
    } catch (const json::out_of_range&) {
        refuse("holds a number that is too large");
    }
}

/// One result's fields, each checked as it is taken.
class fields {
public:
    fields(const json& object, std::size_t number) : object_(object), number_(number)
    {
        if (!object.is_object())
            refuse(fmt::format("has a result {} that is no object", number));
        for (const char* needed : {"name", "threads", "ops_per_second"})
            expect(find(needed) != nullptr, needed, "present");
    }

    [[nodiscard]] std::string text(const char* key) const
    {
        const json* value = find(key);
        expect(!value || value->is_string(), key, "text");
        return value ? value->get<std::string>() : "";
    }

    [[nodiscard]] bool flag(const char* key) const
    {
        const json* value = find(key);
        expect(!value || value->is_boolean(), key, "true or false");
        return value && value->get<bool>();
    }

    [[nodiscard]] std::optional<double> amount(const char* key) const
    {
        const json* value = find(key);
        return value ? std::optional(checked(*value, key)) : std::nullopt;
    }

    [[nodiscard]] unsigned count(const char* key, unsigned least = 0) const
    {
        const double value = amount(key).value_or(0);
        expect(value >= least && value <= 1e9 && value == std::floor(value), key,
               fmt::format("a whole number from {} to 10^9", least));
        return static_cast<unsigned>(value);
    }

    [[nodiscard]] std::vector<double> amounts(const char* key) const
    {
        std::vector<double> values;
        if (const json* list = find(key)) {
            expect(list->is_array(), key, "a list");
            for (const json& value : *list)
                values.push_back(checked(value, key));
        }
        return values;
    }

private:
    [[nodiscard]] const json* find(const char* key) const
    {
        const auto found = object_.find(key);
        return found == object_.end() || found->is_null() ? nullptr : &*found;
    }

    [[nodiscard]] double checked(const json& value, const char* key) const
    {
        expect(value.is_number() && value >= 0 && value <= 1e20, key, "a number from 0 to 10^20");
        return value.get<double>();
    }

    void expect(bool holds, const char* key, std::string_view what) const
    {
        if (!holds)
            refuse(fmt::format("has a result {} whose \"{}\" is not {}", number_, key, what));
    }

    const json& object_;
    std::size_t number_;
};

result take_result(const fields& from)
{
    result taken;
    taken.name = from.text("name");
    taken.workload = from.text("workload");
    taken.league = from.text("league");
    taken.peer = from.flag("peer");
    taken.threads = from.count("threads", 1);
    taken.inside = from.count("inside");
    taken.outside = from.count("outside");
    taken.writes_per_million = from.count("writes_per_million");
    taken.slowest = taken.fastest = taken.ops_per_second = from.amount("ops_per_second").value_or(0);
    for (const double rate : from.amounts("repeats")) {
        ++taken.repeats;
        taken.slowest = std::min(taken.slowest, rate);
        taken.fastest = std::max(taken.fastest, rate);
    }
    const std::vector<double> counts = from.amounts("ops_per_thread");
    if (const double total = std::accumulate(counts.begin(), counts.end(), 0.0); total > 0) {
        taken.least_share = std::ranges::min(counts) / total;
        taken.greatest_share = std::ranges::max(counts) / total;
    }
    taken.fairness = from.amount("fairness");
    taken.cpu_ns_per_op = from.amount("cpu_ns_per_op");
    taken.wait_p50_ns = from.amount("wait_p50_ns");
    taken.wait_p99_ns = from.amount("wait_p99_ns");
    taken.wait_max_ns = from.amount("wait_max_ns");
    return taken;
}

void add_ratios(std::vector<result>& results)
{
    std::map<decltype(result().contest()), double> best;
    for (const result& each : results) {
        if (each.peer)
            best[each.contest()] = std::max(best[each.contest()], each.ops_per_second);
    }
    for (result& each : results) {
        if (const double rival = best[each.contest()]; rival > 0)
            each.ratio_to_best_peer = each.ops_per_second / rival;
    }
}

void take_where(const json& where, result_file& file)
{
    if (!where.is_object() || where.size() > most_facts)
        refuse(fmt::format("has a \"where\" that is no object of at most {} members", most_facts));
    for (const auto& [key, value] : where.items()) {
        if (!value.is_null())
            file.where.emplace_back(key, value.is_string() ? value.get<std::string>() : value.dump());
    }
    file.emulated = where.contains("emulated") && where["emulated"] == true;
}

result_file take_file(const json& document)
{
    if (!document.is_object() || !document.contains("format") || !document["format"].is_number() ||
        document["format"] < 1)
        refuse("is no result file: it lacks a \"format\" number");
    if (document["format"] != newest_format)
        refuse(fmt::format("has format {}, which is newer than this ksync's format {}: upgrade ksync",
                           document["format"].dump(), newest_format));
    if (!document.contains("results") || !document["results"].is_array())
        refuse("is no result file: it lacks a \"results\" list");
    if (document["results"].size() > most_results)
        refuse(fmt::format("has more than the limit of {} results", most_results));

    result_file file;
    if (document.contains("where"))
        take_where(document["where"], file);
    file.complete = !document.contains("complete") || document["complete"] != false;
    for (const json& each : document["results"])
        file.results.push_back(take_result(fields(each, file.results.size() + 1)));
    add_ratios(file.results);
    return file;
}

} // namespace

result_file parse_results(const std::string& json_text, const std::string& label)
{
    try {
        result_file file = take_file(parse_json(as_utf8(json_text)));
        file.label = label;
        return file;
    } catch (const error& problem) {
        refuse(fmt::format("{} {}", in_quotes(label), problem.what()));
    }
}

result_file read_results(const fs::path& path) { return parse_results(read_file(path, largest_file), path); }

} // namespace ksync::tool
