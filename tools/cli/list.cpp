// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "arguments.hpp"
#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <tools/bench/kernel/peers.hpp>
#include <tools/bench/user/missing_peers.hpp>
#include <tools/bench/user/peers.hpp>
#include <tools/harness/selection.hpp>
#include <tools/report/table.hpp>
#include <tools/support/files.hpp>
#include <tools/torture/run.hpp>

namespace ksync::tool {

namespace {

using json = nlohmann::ordered_json;

json facts_of(const detail::description& each, bool in_user, bool in_module)
{
    json platforms = json::array();
    if (in_user)
        platforms.push_back("user");
    if (in_module)
        platforms.push_back("kernel");
    return {{"name", each.name},
            {"kind", name_of(each.family)},
            {"in", platforms},
            {"fifo", each.has(detail::fifo)},
            {"may_sleep", each.has(detail::may_sleep)},
            {"classic", each.has(detail::classic)},
            {"lock_free", each.has(detail::lock_free)},
            {"thread_limit", each.thread_limit != 0 ? json(each.thread_limit) : json()},
            {"summary", each.summary}};
}

json gather()
{
    json all{{"format", 1}, {"results", json::array()}, {"peers", json::array()}, {"planted_faults", json::array()}};
    for (const detail::description& each : detail::descriptions()) {
        const bool in_user = std::ranges::any_of(detail::torture::subjects(), [&](const detail::description& built) {
            return detail::same_text(built.name, each.name);
        });
        if (each.enabled() && (in_user || !each.has(detail::user_only)))
            all["results"].push_back(facts_of(each, in_user, !each.has(detail::user_only)));
    }
    std::vector<detail::description> kernel_only_peers;
    detail::bench::walk_kernel_peers([&](const detail::description& each) { kernel_only_peers.push_back(each); });
    for (const detail::bench::subject& each : detail::bench::subjects_with_peers()) {
        const auto is_same = [&](const detail::description& other) { return detail::same_text(other.name, each.name); };
        if (each.from == detail::origin::peer)
            all["peers"].push_back(facts_of(each, true, std::erase_if(kernel_only_peers, is_same) != 0));
    }
    for (const detail::description& each : kernel_only_peers)
        all["peers"].push_back(facts_of(each, false, true));
    for (const detail::torture::subject& each : detail::torture::subjects()) {
        if (each.from == detail::origin::planted)
            all["planted_faults"].push_back(facts_of(each, true, true));
    }
    all["missing_peers"] = json::array();
    for (const auto& each : detail::bench::missing_libraries(detail::bench::subjects_with_peers(), nullptr))
        all["missing_peers"].push_back({{"name", each.name}, {"how_to_get", each.how_to_get}});
    return all;
}

std::string lines_of(const json& group)
{
    std::string lines;
    for (const json& each : group) {
        const std::string platforms = each["in"].size() == 2 ? "both" : each["in"][0];
        lines +=
            fmt::format("{:<22} {:<9} {:<7} {}{}\n", each["name"].get<std::string>(), each["kind"].get<std::string>(),
                        platforms, each["summary"].get<std::string>(), each["fifo"] == true ? "; FIFO" : "");
    }
    return lines;
}

status run_list(const arguments& given)
{
    const json all = gather();
    const std::optional<std::string> path = given.value_of("json");
    if (path)
        write_file(*path, all.dump(2) + '\n');
    if (path != "-") {
        std::string missing;
        for (const json& each : all["missing_peers"])
            missing += missing_peer_text(each["name"], each["how_to_get"]) + '\n';
        print(fmt::format("{}\nPeers, to compare with:\n{}{}\nPlanted faults, which torture must catch:\n{}",
                          lines_of(all["results"]), lines_of(all["peers"]), missing, lines_of(all["planted_faults"])));
    }
    return status::pass;
}

} // namespace

subcommand list_command()
{
    return {"list",
            "List the primitives, their peers and the planted faults",
            {},
            {{"json", "FILE", "Save the list; - is standard output"}},
            run_list};
}

} // namespace ksync::tool
