// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "campaign_plan.hpp"
#include <fmt/core.h>
#include <tools/campaign/run_here.hpp>
#include <tools/campaign/run_on_hosts.hpp>
#include <tools/campaign/supervise.hpp>
#include <unistd.h>

namespace ksync::tool {

namespace {

/// Now, so that a wrong name shows at once, and no download counts as a scenario's time.
void get_kernels(const arguments& given, const campaign::plan& planned, const fs::path& program)
{
    std::vector<std::string> start{program, "kernel"};
    for (const flag& each : kernel_command().flags) {
        if (const std::optional<std::string> value = given.value_of(each.name))
            std::ranges::copy(words_for(each, *value), std::back_inserter(start));
    }
    start.emplace_back("--");
    for (std::size_t index = 0; index < std::max<std::size_t>(planned.kernels.size(), 1); ++index) {
        command get{start, {}, {[](std::string_view) {}}};
        if (!planned.kernels.empty())
            get.words.push_back(planned.kernels[index]);
        const std::optional<int> ended = campaign::supervise(get, [] {});
        throw_if_interrupted();
        if (ended != 0)
            refuse("the campaign has not begun, since it lacks a kernel");
    }
}

void run_pending(campaign::ledger& book, const campaign::plan& planned, const std::vector<std::string>& hosts)
{
    try {
        if (hosts.empty())
            campaign::run_here(book, planned.target == "host");
        else
            campaign::run_on_hosts(book, hosts);
        book.close();
    } catch (const error& problem) {
        throw error(problem.code(), fmt::format("{}; the same command resumes", problem.what()));
    }
}

void print_results(const arguments& given, const campaign::ledger& book, const fs::path& home)
{
    if (given.value_of("ktap") || (!given.value_of("summary") && isatty(STDOUT_FILENO) == 0))
        return print(campaign::as_ktap(book.entries(), home));
    for (const std::string& line : campaign::summary_of(book.entries(), home))
        print(line + (isatty(STDOUT_FILENO) != 0 ? "\033[K\n" : "\n"));
}

status run_campaign(const arguments& given)
{
    if (given.value_of("gdb"))
        refuse("--gdb would hold up the campaign at its first failure: add it to that scenario's command afterwards");
    if (given.value_of("ktap") && given.value_of("summary"))
        refuse("--ktap and --summary exclude each other");
    const fs::path output = given.value_of("output").value_or("");
    if (output.empty() || output == "-")
        refuse("name a folder for the results, with -o DIR");
    const campaign::plan planned = plan_of(given);
    std::vector<campaign::scenario> scenarios = planned.scenarios();
    const std::vector<std::string> hosts = list_of(given, "hosts");
    std::ranges::for_each(hosts, campaign::check_host_name);
    if (!hosts.empty())
        campaign::require_parallel_and_ssh();

    const campaign::folder home(output, planned);
    campaign::ledger book(home, std::move(scenarios));
    const std::size_t pending = book.pending().size();
    if (pending != 0 && hosts.empty() && planned.target == "vm")
        get_kernels(given, planned, book.program());
    home.claim();
    book.save();
    say(fmt::format("{} of {} scenario{} to run, into {}", pending, book.entries().size(),
                    book.entries().size() == 1 ? "" : "s", printable(output.native())));
    if (pending != 0)
        run_pending(book, planned, hosts);
    print_results(given, book, output);
    if (!std::ranges::all_of(book.entries(), &campaign::verdict::is_final, &campaign::entry::judged))
        say(fmt::format("{}; the same command resumes", was_interrupted() ? "interrupted" : "some could not run"));
    return book.exit_status();
}

} // namespace

subcommand campaign_command()
{
    subcommand described = torture_command();
    const std::map<std::string, std::string> other_help{
        {"in", "Where to run; host loads modules into the running kernel (default: vm with --kernel or --preempt, "
               "else user)"},
        {"kernel", "The guests' kernels, with commas between (default: as for torture)"},
        {"cpus", "The guests' numbers of CPUs, or how many to use in userspace, with commas between"},
        {"preempt", "The guests' preemption modes, with commas between; a kernel skips those that it lacks"},
        {"seed", "The first seed (default: 1)"},
        {"gdb", "Not in a campaign: add it to the command of a scenario that failed"},
        {"summary", "Print only the summary, as on a terminal"}};
    for (flag& each : described.flags) {
        if (other_help.contains(each.name))
            each.help = other_help.at(each.name);
    }
    described.flags.insert(
        described.flags.begin(),
        {{"output", "DIR", "The folder for the results; the same command resumes from it", 'o'},
         {"seeds", "N", "How many seeds each combination gets (default: 1)"},
         {"hosts", "HOST,...", "Run on these machines, through GNU parallel and ssh; : is this one"}});
    described.name = "campaign";
    described.summary = "Torture each combination of kernels, CPU counts, preemption modes and seeds";
    described.run = run_campaign;
    return described;
}

} // namespace ksync::tool
