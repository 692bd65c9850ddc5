// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "campaign_plan.hpp"
#include "harness_flags.hpp"
#include "target.hpp"
#include <set>
#include <tools/harness/kernel/linux_peers.hpp>
#include <tools/torture/run.hpp>

namespace ksync::tool {

namespace {

std::vector<std::string> distinct_items(const std::string& list, const std::string& whose)
{
    std::vector<std::string> items;
    for (std::size_t start = 0, end = 0; start <= list.size(); start = end + 1) {
        end = std::min(list.find(',', start), list.size());
        if (end == start)
            refuse(fmt::format("{}: {} has an empty item", whose, in_quotes(list)));
        if (std::string item = list.substr(start, end - start); std::ranges::find(items, item) == items.end())
            items.push_back(std::move(item));
    }
    return items;
}

/// So that a scenario's command works from anywhere, and two folders of one name are two campaigns.
std::string absolute_if_folder(const std::string& name)
{
    std::error_code ignored;
    if (!fs::is_directory(name, ignored))
        return name;
    const fs::path path = fs::absolute(name);
    const fs::path whole =
        path.native().find("..") == std::string::npos ? path.lexically_normal() : fs::canonical(path);
    return whole.has_filename() ? whole : whole.parent_path();
}

std::vector<std::string> kernels_of(const arguments& given)
{
    std::vector<std::string> kernels;
    for (const std::string& said : list_of(given, "kernel")) {
        const bool is_known = ('|' + kernel_choices()).find('|' + said + '|') != std::string::npos;
        if (std::string kernel = is_known ? said : absolute_if_folder(said);
            std::ranges::find(kernels, kernel) == kernels.end())
            kernels.push_back(std::move(kernel));
    }
    if (kernels.size() > 1 && given.value_of("modules"))
        refuse("--modules are built for one kernel, so --kernel cannot be a list");
    return kernels;
}

std::vector<unsigned> cpu_counts_of(const arguments& given, unsigned most)
{
    std::vector<unsigned> counts;
    for (const std::string& said : list_of(given, "cpus")) {
        const unsigned count = arguments{{}, {{"cpus", said}}}.number_of("cpus", 1, most).value_or(1);
        if (std::ranges::find(counts, count) == counts.end())
            counts.push_back(count);
    }
    return counts;
}

/// Whether its options suit a machine is for that machine to say.
struct torture_settings_elsewhere : detail::torture::settings {
    static bool check(detail::platform_kind, detail::text&) noexcept { return true; }
};

/// Checks the names and the options, and returns the latter.
detail::torture::settings checked_options(const arguments& given, detail::platform_kind where)
{
    using detail::torture::settings;
    const std::span<const detail::torture::subject> own = detail::torture::subjects();
    if (where == detail::platform_kind::user && given.value_of("hosts"))
        return harness_request<torture_settings_elsewhere>(given, own, where).settings;
    if (where == detail::platform_kind::user)
        return harness_request<settings>(given, own, where).settings;
    std::vector<detail::description> subjects = kernel_subjects();
    detail::walk_linux_peers([&](const detail::description& control) { subjects.push_back(control); });
    std::ranges::copy_if(own, std::back_inserter(subjects),
                         [](const detail::torture::subject& each) { return each.from == detail::origin::planted; });
    return harness_request<settings>(given, std::span<const detail::description>(subjects), where).settings;
}

/// Has a target judge each item of the lists.
void check_targets(arguments given, const campaign::plan& planned)
{
    given.flags.erase("cpus");
    given.flags.erase("preempt");
    const auto check_with = [&](const char* name, const std::string& value) {
        arguments one = given;
        one.flags[name] = value;
        static_cast<void>(target(one, 1));
    };
    check_with("in", planned.target);
    for (const std::string& mode : planned.preemption_modes)
        check_with("preempt", mode);
    // In userspace, a target would keep this process to those CPUs.
    for (const unsigned count : planned.target == "user" ? std::vector<unsigned>() : planned.cpu_counts)
        check_with("cpus", std::to_string(count));
}

} // namespace

std::vector<std::string> list_of(const arguments& given, const std::string& name)
{
    const std::optional<std::string> said = given.value_of(name);
    return said ? distinct_items(*said, "--" + name) : std::vector<std::string>();
}

std::vector<std::string> words_for(const flag& which, const std::string& value)
{
    if (which.placeholder.empty())
        return {which.long_form()};
    if (value.starts_with('-'))
        return {which.long_form() + '=' + value};
    return {which.long_form(), value};
}

campaign::plan plan_of(const arguments& said)
{
    arguments given = said;
    const bool names_a_guest = given.value_of("kernel") || given.value_of("preempt");
    campaign::plan planned;
    planned.target = given.flags.try_emplace("in", names_a_guest ? "vm" : "user").first->second;
    const bool uses_our_cpus = planned.target == "user" && !given.value_of("hosts");
    constexpr unsigned most_in_guest = 64;
    planned.cpu_counts = cpu_counts_of(given, planned.target == "vm" ? most_in_guest
                                              : uses_our_cpus        ? ksync_host_cpu_count()
                                                                     : KSYNC_HOST_MOST_CPUS);
    planned.kernels = kernels_of(given);
    planned.preemption_modes = list_of(given, "preempt");
    planned.seeds = given.number_of("seeds", 1, campaign::most_scenarios).value_or(1);
    check_targets(given, planned);

    const detail::torture::settings options =
        checked_options(given, planned.target == "user" ? detail::platform_kind::user : detail::platform_kind::kernel);
    for (const unsigned count : planned.target == "vm" ? planned.cpu_counts : std::vector<unsigned>()) {
        if (detail::text problem; !options.check_binding([&](detail::u32 cpu) { return cpu < count; }, problem))
            refuse(fmt::format("with --cpus {}, {}", count, problem.c_str()));
    }
    planned.first_seed = options.seed.given ? options.seed.value : 1;
    if (planned.first_seed + (planned.seeds - 1) < planned.first_seed)
        refuse(fmt::format("--seeds: there are not {} seeds from {} on", planned.seeds, planned.first_seed));

    // Torture takes them in its own order.
    if (!given.operands.empty())
        planned.primitives = distinct_items(fmt::to_string(fmt::join(given.operands, ",")), "NAME");
    std::ranges::sort(planned.primitives);
    const std::set<std::string> not_shared{"in", "kernel", "cpus", "preempt", "seed", "ktap", "summary"};
    for (const flag& each : torture_command().flags) {
        if (const std::optional<std::string> value = given.value_of(each.name);
            value && !not_shared.contains(each.name))
            planned.shared_flags[each.long_form()] =
                words_for(each, each.placeholder == "DIR" ? absolute_if_folder(*value) : *value);
    }
    return planned;
}

} // namespace ksync::tool
