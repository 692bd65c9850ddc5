// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "harness_flags.hpp"
#include "target.hpp"
#include "torture_summary.hpp"
#include <random>
#include <tools/harness/kernel/linux_peers.hpp>
#include <tools/harness/user/host.hpp>
#include <tools/support/interruption.hpp>
#include <tools/support/shell_words.hpp>
#include <tools/support/stack_printer.hpp>
#include <tools/support/verdicts.hpp>
#include <tools/torture/run.hpp>
#include <tools/vm/ktap_relay.hpp>
#include <unistd.h>

namespace ksync::tool {

namespace {

namespace torture = detail::torture;
using torture_request = harness_request<torture::settings>;

void torture_in_userspace(const arguments& given, ktap_relay& results)
{
    torture_request asked(given, torture::subjects(), detail::platform_kind::user);
    stack_printer printer;
    const line_sink take = std::bind_front(&ktap_relay::take, &results);
    detail::host::send_results_to([&](std::string_view line) { printer.relay(line.substr(0, line.size() - 1), take); });
    torture::run(asked.settings);
    // Destructors would wait for the stuck threads, or free what they use.
    if (torture::threads_are_stuck())
        std::_Exit(static_cast<int>(status::fail));
}

void torture_in_kernel(const arguments& given, target& where, ktap_relay& results, torture_summary& summary)
{
    std::vector<detail::description> subjects = kernel_subjects();
    detail::walk_linux_peers([&](const detail::description& control) { subjects.push_back(control); });
    for (const torture::subject& each : torture::subjects()) {
        if (each.from == detail::origin::planted)
            subjects.push_back(each);
    }
    const torture_request asked(given, std::span<const detail::description>(subjects), detail::platform_kind::kernel);
    const torture::settings& options = asked.settings;
    if (detail::text problem;
        where.name() == "vm" &&
        !options.check_binding([&](detail::u32 cpu) { return cpu < where.guest_cpus(); }, problem))
        refuse(problem.c_str());
    module_run job{"torture", asked.parameters, {}, std::bind_front(&ktap_relay::take, &results), say};
    // On a machine that others use, CPUs go off line only on request.
    if (where.name() == "vm" && !options.hotplug.given)
        job.parameters.emplace_back("hotplug=1");
    job.stall = std::chrono::seconds(options.stall_seconds());
    job.longest_silence =
        job.stall +
        std::chrono::seconds(120 + (options.longest_duration_ns() + 2 * options.timeout.ns) / detail::second);
    if (options.stall_seconds() != 0)
        job.provoked.emplace_back(" stall: ");
    if (options.runs(torture::subtest_kinds::object_debug))
        job.provoked.emplace_back("queued twice");
    job.stacks = [&](std::string_view line) { results.comment(line); };
    job.before_gdb = [&] { summary.show_partial_results(); };
    where.run(job);
}

/// As the user gave them, but for those that do not bear on the run.
std::vector<std::string> flags_to_repeat(const arguments& given)
{
    std::vector<std::string> words;
    for (const flag& each : torture_command().flags) {
        const std::optional<std::string> value = given.value_of(each.name);
        if (!value || each.name == "gdb" || each.name == "ktap" || each.name == "summary")
            continue;
        words.push_back(each.long_form());
        if (value->starts_with('-'))
            words.back() += '=' + *value;
        else if (!each.placeholder.empty())
            words.push_back(*value);
    }
    return words;
}

void add_deterministic_defaults(arguments& given, unsigned cpus)
{
    // The guest would draw the same seed from its clock each time.
    given.flags.try_emplace("seed", std::to_string(std::random_device()()));
    // Its seconds are long, and no busy host can hold it up. Its CPUs share each second's instructions.
    given.flags.try_emplace("timeout", std::to_string(std::max(cpus, 4U)));
}

status run_torture(const arguments& said)
{
    arguments given = said;
    constexpr unsigned guest_cpus = 4; // enough for a queue behind a qspinlock's holder and pending waiter
    target where(given, guest_cpus);
    if (where.is_deterministic())
        add_deterministic_defaults(given, where.guest_cpus());
    if (given.value_of("ktap") && given.value_of("summary"))
        refuse("--ktap and --summary exclude each other");
    const bool summarizes = given.value_of("summary") || (!given.value_of("ktap") && isatty(STDOUT_FILENO) != 0);
    torture_summary summary;
    // A primitive that is named refuses more threads than it can take, and one that is not named caps them.
    const bool needs_all = where.is_deterministic() || given.value_of("threads") || given.value_of("nwriters_stress") ||
                           given.value_of("nreaders_stress");
    rerun_hint hint(shell_word(program_invocation_name), given.operands, flags_to_repeat(given), needs_all,
                    [&](std::string_view line) {
                        if (summarizes)
                            summary.take(line);
                        else
                            print(std::string(line) + '\n');
                    });
    ktap_relay results(std::bind_front(&rerun_hint::take, &hint));
    try {
        if (where.platform_kind() == detail::platform_kind::user)
            torture_in_userspace(given, results);
        else
            torture_in_kernel(given, where, results, summary);
    } catch (const error& problem) {
        if (problem.code() == status::fail)
            hint.give_anyway();
        throw;
    }
    if (results.verdict() != detail::verdict::fail)
        throw_if_interrupted();
    return status_of(results.verdict());
}

} // namespace

subcommand torture_command()
{
    std::vector<flag> flags = target::with_flags(flags_of<torture::settings>());
    flags.push_back({"ktap", "", "Print KTAP, as when the output is piped"});
    flags.push_back({"summary", "", "Print a line for each primitive, as on a terminal"});
    return {"torture",
            "Stress primitives under preemption",
            {"NAME", "Primitives (default: all but the planted faults)"},
            flags,
            run_torture};
}

} // namespace ksync::tool
