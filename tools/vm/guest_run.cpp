// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "debugger.hpp"
#include "module_run.hpp"
#include <fmt/format.h>
#include <tools/support/errors.hpp>
#include <tools/support/stack_printer.hpp>

namespace ksync::tool {

std::vector<std::string> module_run::module_names() const
{
    std::vector<std::string> names{"ksync_core"};
    for (const char* family : {"ksync_ticket", "ksync_qspinlock", "ksync_seqlock", "ksync_rcu"}) {
        if (fs::exists(modules / fmt::format("{}.ko", family)))
            names.emplace_back(family);
    }
    names.push_back("ksync_" + harness);
    for (const std::string& name : names) {
        if (!fs::exists(modules / (name + ".ko")))
            refuse(fmt::format("{} has no {}.ko: build it with make modules", in_quotes(modules.native()), name));
    }
    return names;
}

namespace {

/// The sections must have reached the host before a failure stops the guest, and stty waits for that.
constexpr const char* tell_sections_and_start =
    R"(grep -s . /sys/module/ksync_*/sections/.[a-z]* | sed 's/^/@ksync section /' >&2
stty -echo <&2
echo 0 >/sys/module/{}/parameters/paused
)";

std::string job_for(const module_run& what, const guest& machine)
{
    const std::vector<std::string> names = what.module_names();
    std::vector<std::string> parameters = what.parameters;
    if (machine.is_ready_for_gdb())
        parameters.emplace_back("paused=1");
    // The kernel spends the same instructions on 00 and 01, but not on 0 and 1.
    if (machine.is_ready_for_gdb() && what.harness == "torture")
        parameters.push_back(fmt::format("await_gdb=0{:d} pause_port={}", machine.stops_for_gdb, pause_port));
    if (machine.is_deterministic && what.harness == "torture")
        parameters.emplace_back("cpus_take_turns=1");

    std::string job = "set -e\n";
    for (const std::string& name : names)
        job += fmt::format("insmod /modules/{}.ko {}\n", name,
                           name == names.back() ? fmt::to_string(fmt::join(parameters, " ")) : "");
    if (machine.is_ready_for_gdb())
        job += fmt::format(tell_sections_and_start, names.back());
    job += fmt::format("cat /sys/kernel/debug/ksync/{}/stream\n", what.harness);
    // Unloading is under test too. Stuck threads, which the results report, keep the module.
    job += fmt::format("[ \"$(cat /sys/module/{}/refcnt)\" = 0 ] || exit 0\n", names.back());
    for (auto name = names.rbegin(); name != names.rend(); ++name)
        job += fmt::format("rmmod {}\n", *name);
    return job;
}

void run_job(const module_run& what, guest& machine)
{
    machine.job = job_for(what, machine);
    if (run_guest(machine) != 0)
        fail("the guest could not load, read or unload the modules");
}

/// Says how it failed, if it did.
std::optional<error> failure_of_job(const module_run& what, guest& machine)
{
    try {
        run_job(what, machine);
        return {};
    } catch (const error& problem) {
        if (problem.code() != status::fail)
            throw;
        return problem;
    }
}

/// A stop changes which CPU runs next. So the results come from a boot without one, and gdb gets a second boot.
void run_and_replay(const module_run& what, guest& machine, const bool& has_failed_test)
{
    guest replay = machine;
    machine.stops_for_gdb = false;
    const std::optional<error> failure = failure_of_job(what, machine);
    if (failure || has_failed_test) {
        say("running it again, to stop at the failure");
        replay.output = replay.stacks = [](std::string_view) {};
        failure_of_job(what, replay);
    }
    if (failure)
        throw error(*failure);
}

} // namespace

void run_in_guest(const module_run& what, guest& machine)
{
    for (const std::string& name : what.module_names())
        machine.files["modules/" + name + ".ko"] = what.modules / (name + ".ko");
    stack_printer printer(machine.files);
    bool has_failed_test = false;
    machine.output = [&](std::string_view line) {
        has_failed_test |= line.starts_with("not ok ");
        printer.relay(line, what.output);
    };
    machine.progress = what.progress;
    machine.stacks = what.stacks;
    machine.before_gdb = what.before_gdb;
    machine.longest_silence = what.longest_silence;
    machine.provoked = what.provoked;
    machine.longest_stillness += what.stall;
    if (machine.is_deterministic) {
        // While its CPUs spin, a second of the guest's takes many of ours.
        constexpr int slowdown = 30;
        machine.longest_silence *= slowdown;
        machine.longest_stillness = 2 * machine.longest_stillness + slowdown * what.stall;
    }
    if (what.stall.count() != 0)
        machine.boot_options = "nosoftlockup rcupdate.rcu_cpu_stall_suppress=1";
    if (machine.is_deterministic && machine.stops_for_gdb)
        run_and_replay(what, machine, has_failed_test);
    else
        run_job(what, machine);
}

} // namespace ksync::tool
