// SPDX-License-Identifier: GPL-2.0-only OR MIT
// make torture. It builds in seconds, since it holds no primitive. The guest comes first: userspace's torture is built
// on what CPU time that leaves, runs beside it, and is shown after it.
//
// usage, at the top of a checkout: ksync-first-run JOBS
#include <algorithm>
#include <sstream>
#include <tools/cli/torture_summary.hpp>
#include <tools/support/complaints.hpp>
#include <tools/support/interruption.hpp>
#include <tools/support/stack_printer.hpp>
#include <tools/support/verdicts.hpp>
#include <tools/vm/guest.hpp>
#include <tools/vm/ktap_relay.hpp>
#include <tools/vm/module_run.hpp>
#include <tools/vm/qemu.hpp>
#include <unistd.h>

namespace ksync::tool {
namespace {

/// Most of the time goes to the core.
constexpr std::pair<const char*, const char*> times[] = {
    {"seconds", "1"}, {"core_seconds", "5"}, {"classic_seconds", "0.1"}};
constexpr const char* userspace_log = "build/torture-userspace.log";
constexpr const char* build_and_run = R"(jobs=$1 log=$2
shift 2
: >"$log"
nice -n 19 cmake --build build/cmake -j "$jobs" --target ksync-torture >build/ksync-torture.log ||
    { cat build/ksync-torture.log; exit 2; }
exec build/libexec/ksync-torture "$@" >"$log")";

std::vector<std::string> with_times_as_parameters(std::vector<std::string> words)
{
    for (const auto& [name, seconds] : times)
        words.push_back(std::string(name) + '=' + seconds);
    return words;
}

std::vector<std::string> with_times_as_flags(std::vector<std::string> words)
{
    for (const auto& [name, seconds] : times) {
        std::ranges::replace(words.emplace_back(std::string("--") + name), '_', '-');
        words.emplace_back(seconds);
    }
    return words;
}

/// Shows the KTAP that `produce` gives to its argument.
template <std::invocable<line_sink> Producer>
status show(const char* where, Producer produce)
{
    return run_or_complain([&] {
        torture_summary summary;
        rerun_hint hint("make && build/bin/ksync", {}, with_times_as_flags({"--in", where}), false,
                        [&](std::string_view line) {
                            if (isatty(STDOUT_FILENO) != 0)
                                summary.take(line);
                            else
                                print(std::string(line) + '\n');
                        });
        ktap_relay results(std::bind_front(&rerun_hint::take, &hint));
        try {
            produce(std::bind_front(&ktap_relay::take, &results));
        } catch (const error& problem) {
            if (problem.code() == status::fail)
                hint.give_anyway();
            throw;
        }
        return status_of(results.verdict());
    });
}

void torture_guest(const line_sink& results)
{
    require_qemu(host_architecture);
    guest machine;
    machine.booted = guest_kernel(default_kernel());
    run_in_guest(
        {"torture", with_times_as_parameters({"hotplug=1"}), build_modules(machine.booted, "torture"), results, say},
        machine);
}

void await_userspace(process& running, const line_sink& results)
{
    std::optional<int> ended;
    while (!(ended = running.poll()))
        throw_if_interrupted();
    if (*ended == static_cast<int>(status::usage))
        refuse("cannot build, start or log the torture in userspace; the cause is above");
    std::istringstream log(read_file(userspace_log));
    stack_printer printer;
    for (std::string line; std::getline(log, line);)
        printer.relay(line, results);
    if (*ended > static_cast<int>(status::skip))
        fail("the torture in userspace crashed, with status " + std::to_string(*ended));
}

status torture_both(const char* jobs)
{
    process userspace({with_times_as_parameters({"sh", "-c", build_and_run, "sh", jobs, userspace_log})});
    // Without a guest kernel, userspace still gets its verdict.
    const status in_guest = show("vm", torture_guest);
    if (in_guest == status::interrupted)
        return in_guest;
    const status in_userspace = show("user", [&](const line_sink& results) { await_userspace(userspace, results); });
    return in_guest != status::pass ? in_guest : in_userspace;
}

} // namespace
} // namespace ksync::tool

int main(int count, char** words)
{
    using namespace ksync::tool;
    catch_interruptions();
    return run_as_main([&] { return torture_both(count > 1 ? words[1] : "1"); });
}
