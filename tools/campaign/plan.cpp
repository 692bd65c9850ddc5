// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "plan.hpp"
#include <fmt/format.h>
#include <set>
#include <tools/support/files.hpp>
#include <tools/support/shell_words.hpp>

namespace ksync::tool::campaign {

namespace {

std::string label_of(const std::string& kernel)
{
    constexpr std::size_t longest = 64;
    // In /lib/modules and in our cache, that folder is named by the one above it.
    const fs::path path = fs::path(kernel).filename() == "build" ? fs::path(kernel).parent_path() : fs::path(kernel);
    std::string label = path.filename().native().substr(0, longest);
    const auto is_odd = [](unsigned char each) { return std::isalnum(each) == 0 && each != '.' && each != '-'; };
    std::ranges::replace_if(label, is_odd, '_');
    return label.empty() || label[0] == '.' || label[0] == '-' ? '_' + label : label;
}

/// Each holds one list's part of a scenario.
using axis = std::vector<scenario>;

axis kernel_axis(const std::vector<std::string>& kernels)
{
    axis parts;
    std::set<std::string> taken;
    for (const std::string& kernel : kernels) {
        std::string label = label_of(kernel);
        for (unsigned twin = 2; !taken.insert(label).second; ++twin)
            label = fmt::format("{}_{}", label_of(kernel), twin);
        parts.push_back({label, {"--kernel", kernel}});
    }
    return parts;
}

scenario joined(scenario first, const scenario& second)
{
    first.name += (first.name.empty() || second.name.empty() ? "" : "-") + second.name;
    first.arguments.insert(first.arguments.end(), second.arguments.begin(), second.arguments.end());
    first.cpus = std::max(first.cpus, second.cpus);
    return first;
}

axis product(const axis& slow, const axis& fast)
{
    axis all;
    for (const scenario& first : slow) {
        for (const scenario& second : fast)
            all.push_back(joined(first, second));
    }
    return fast.empty() ? slow : all;
}

} // namespace

std::vector<scenario> plan::scenarios() const
{
    std::uint64_t count = seeds;
    for (const std::size_t size : {kernels.size(), cpu_counts.size(), preemption_modes.size()})
        count *= std::max<std::size_t>(size, 1);
    if (count > most_scenarios)
        refuse(fmt::format("these lists make {} scenarios, and the limit is {}", count, most_scenarios));

    scenario shared{kernels.empty() ? target : "", primitives};
    shared.arguments.insert(shared.arguments.end(), {"--in", target});
    for (const auto& [name, words] : shared_flags)
        shared.arguments.insert(shared.arguments.end(), words.begin(), words.end());
    axis by_cpus;
    for (const unsigned cpus : cpu_counts)
        by_cpus.push_back({fmt::format("cpus{}", cpus), {"--cpus", std::to_string(cpus)}, cpus});
    axis by_mode;
    for (const std::string& mode : preemption_modes)
        by_mode.push_back({mode, {"--preempt", mode}});
    const axis combinations = product(product(product({shared}, kernel_axis(kernels)), by_cpus), by_mode);

    std::vector<scenario> all;
    for (unsigned step = 0; step < seeds; ++step) {
        const std::string seed = std::to_string(first_seed + step);
        for (const scenario& each : combinations)
            all.push_back(joined(each, {"seed" + seed, {"--seed", seed}}));
    }
    return all;
}

std::map<std::string, std::string> plan::choices() const
{
    const auto listed = [](const auto& items) { return fmt::to_string(fmt::join(items, ",")); };
    std::map<std::string, std::string> all{{"NAME", listed(primitives)},
                                           {"--in", target},
                                           {"--kernel", listed(kernels)},
                                           {"--cpus", listed(cpu_counts)},
                                           {"--preempt", listed(preemption_modes)},
                                           {"--seed", std::to_string(first_seed)},
                                           {"--seeds", std::to_string(seeds)}};
    std::erase_if(all, [](const auto& each) { return each.second.empty(); });
    for (const auto& [name, words] : shared_flags)
        all[name] = words.back() == name ? "given" : words.back();
    return all;
}

std::string command_line(const std::vector<std::string>& words)
{
    std::string line;
    for (const std::string& word : words)
        line += (line.empty() ? "" : " ") + shell_word(word);
    return line;
}

} // namespace ksync::tool::campaign
