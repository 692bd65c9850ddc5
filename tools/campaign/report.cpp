// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "report.hpp"
#include <algorithm>
#include <fmt/format.h>

namespace ksync::tool::campaign {

namespace {

/// Without what differs between two sightings of one fault: counts, addresses, CPUs and tasks.
std::string likeness_of(std::string_view message)
{
    const auto is_in_word = [](unsigned char each) { return std::isalnum(each) != 0 || each == '_'; };
    constexpr std::size_t shortest_address = 8;
    message = message.substr(0, message.find(" (expected "));
    std::string likeness;
    while (!message.empty()) {
        const std::string_view word(message.begin(), std::ranges::find_if_not(message, is_in_word));
        const bool is_address =
            word.size() >= shortest_address && word.find_first_not_of("0123456789abcdef") == std::string_view::npos;
        if (word.empty())
            likeness += message[0];
        else
            likeness += is_address || std::isdigit(static_cast<unsigned char>(word[0])) != 0 ? "N" : word;
        message.remove_prefix(std::max<std::size_t>(word.size(), 1));
    }
    return likeness;
}

struct group {
    std::string likeness;
    /// The first member's words.
    std::string example;
    std::vector<std::string_view> members = {};
};

std::vector<group> groups_of(outcome result, std::span<const entry> entries)
{
    std::vector<group> groups;
    const auto add = [&](const std::string& likeness, const std::string& words, std::string_view member) {
        auto found = std::ranges::find(groups, likeness, &group::likeness);
        if (found == groups.end())
            found = groups.insert(found, {likeness, words});
        found->members.push_back(member);
    };
    for (const auto& [planned, judged] : entries) {
        if (judged.result != result)
            continue;
        for (const failure& each : judged.failures)
            add(each.primitive + ' ' + likeness_of(each.what), each.in_words(), planned.name);
        if (judged.failures.empty())
            add(judged.reason, judged.reason, planned.name);
    }
    std::ranges::stable_sort(groups, std::greater(), [](const group& each) { return each.members.size(); });
    return groups;
}

std::string some_of(std::span<const std::string_view> names)
{
    constexpr std::size_t most = 6;
    return fmt::format("{}{}", fmt::join(names.first(std::min(names.size(), most)), " "),
                       names.size() > most ? fmt::format(" and {} more", names.size() - most) : "");
}

std::string test_for(const entry& which, std::size_t number)
{
    const auto& [planned, judged] = which;
    std::string lines;
    for (const failure& each : judged.failures)
        lines += fmt::format("# {}: {}\n", planned.name, each.in_words());
    const bool is_ok = judged.result != outcome::fail && judged.result != outcome::error;
    lines += fmt::format("{} {} {}", is_ok ? "ok" : "not ok", number, planned.name);
    if (judged.result == outcome::pending)
        lines += " # SKIP it has not run yet";
    else if (judged.result == outcome::skip || judged.result == outcome::error)
        lines += (is_ok ? " # SKIP " : " # ERROR ") + judged.reason;
    return lines + '\n';
}

std::size_t unfinished_among(std::span<const entry> entries)
{
    return count_of(outcome::error, entries) + count_of(outcome::pending, entries);
}

} // namespace

std::size_t count_of(outcome result, std::span<const entry> entries)
{
    return static_cast<std::size_t>(
        std::ranges::count(entries, result, [](const entry& each) { return each.judged.result; }));
}

std::vector<std::string> summary_of(std::span<const entry> entries, const fs::path& home)
{
    const std::size_t unfinished = unfinished_among(entries);
    std::vector<std::string> lines{fmt::format("{} passed, {} failed, {} skipped{}", count_of(outcome::pass, entries),
                                               count_of(outcome::fail, entries), count_of(outcome::skip, entries),
                                               unfinished != 0 ? fmt::format(", {} unfinished", unfinished) : "")};
    for (const auto& [result, verb] : {std::pair(outcome::fail, "failed"), std::pair(outcome::error, "could not run"),
                                       std::pair(outcome::skip, "skipped")}) {
        for (const group& each : groups_of(result, entries)) {
            lines.push_back(fmt::format("{} {}: {}", each.members.size(), verb, each.example));
            lines.push_back("    " + some_of(each.members));
            if (result == outcome::fail)
                lines.push_back("    see " + printable((home / each.members[0]).native()));
        }
    }
    return lines;
}

std::string as_ktap(std::span<const entry> entries, const fs::path& home)
{
    std::string ktap = fmt::format("KTAP version 1\n1..{}\n", entries.size());
    for (std::size_t index = 0; index < entries.size(); ++index)
        ktap += test_for(entries[index], index + 1);
    for (const std::string& line : summary_of(entries, home))
        ktap += "# " + line + '\n';
    if (unfinished_among(entries) == 0)
        ktap += fmt::format("# Totals: pass:{} fail:{} skip:{}\n", count_of(outcome::pass, entries),
                            count_of(outcome::fail, entries), count_of(outcome::skip, entries));
    return ktap;
}

} // namespace ksync::tool::campaign
