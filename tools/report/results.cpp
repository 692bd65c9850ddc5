// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "results.hpp"
#include "comparison.hpp"
#include <fmt/core.h>
#include <map>
#include <numeric>
#include <tools/support/errors.hpp>
#include <tools/support/json.hpp>

namespace ksync::tool {

namespace {

using nlohmann::json;

constexpr std::size_t largest_file = std::size_t{16} << 20;
constexpr std::size_t most_results = 20000;
constexpr std::size_t most_facts = 100;
constexpr int newest_format = 1;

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
    taken.peer_group = from.text("league");
    taken.peer = from.flag("peer");
    taken.twin_of = from.text("twin_of");
    taken.threads = from.count("threads", 1);
    taken.inside = from.count("inside");
    taken.outside = from.count("outside");
    taken.writes_per_million = from.count("writes_per_million");
    taken.busy = from.count("busy");
    taken.sleepers = from.count("sleepers");
    taken.keys = from.count("keys");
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
    taken.remote_refs_per_op = from.amount("remote_refs_per_op");
    taken.remote_writes_per_op = from.amount("remote_writes_per_op");
    taken.instructions_per_op = from.amount("instructions_per_op");
    taken.atomics_per_op = from.amount("atomics_per_op");
    taken.fences_per_op = from.amount("fences_per_op");
    return taken;
}

void set_ratio(const result& own, const result* rival, std::optional<double>& ratio, std::optional<change>& verdict)
{
    if (!rival || rival->merit() <= 0)
        return;
    ratio = own.merit() / rival->merit();
    if (rival != &own)
        verdict = judge(*rival, own);
}

void add_ratios(std::vector<result>& results)
{
    std::map<decltype(result().contest()), const result*> best;
    std::map<std::pair<std::string, decltype(result().contest())>, const result*> twins;
    for (const result& each : results) {
        if (const result*& leader = best[each.contest()]; each.peer && (!leader || each.merit() > leader->merit()))
            leader = &each;
        if (!each.twin_of.empty())
            twins[{each.twin_of, each.contest()}] = &each;
    }
    for (result& each : results) {
        set_ratio(each, best[each.contest()], each.ratio_to_best_peer, each.beside_best_peer);
        if (const result* rival = best[each.contest()])
            each.best_peer = rival->name;
        set_ratio(each, twins[{each.name, each.contest()}], each.ratio_to_twin, each.beside_twin);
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
    file.simulated = where.contains("simulated") && where["simulated"] == true;
}

void take_missing_peers(const json& list, result_file& file)
{
    const auto is_whole = [](const json& each) {
        return each.is_object() && each.value("name", json()).is_string() &&
               each.value("how_to_get", json()).is_string();
    };
    if (!list.is_array() || list.size() > most_facts || !std::all_of(list.begin(), list.end(), is_whole))
        refuse(fmt::format(R"(has a "missing_peers" that is no list of at most {} with a "name" and a "how_to_get")",
                           most_facts));
    for (const json& each : list)
        file.missing_peers.emplace_back(each["name"], each["how_to_get"]);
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
    if (document.contains("missing_peers"))
        take_missing_peers(document["missing_peers"], file);
    file.complete = !document.contains("complete") || document["complete"] != false;
    for (const json& each : document["results"])
        file.results.push_back(take_result(fields(each, file.results.size() + 1)));
    file.counted = std::ranges::any_of(file.results, &result::is_counted);
    add_ratios(file.results);
    return file;
}

} // namespace

result_file parse_results(const std::string& json_text, const std::string& label)
{
    try {
        result_file file = take_file(parse_json(json_text));
        file.label = label;
        return file;
    } catch (const error& problem) {
        refuse(fmt::format("{} {}", in_quotes(label), problem.what()));
    }
}

result_file read_results(const fs::path& path) { return parse_results(read_file(path, largest_file), path); }

} // namespace ksync::tool
