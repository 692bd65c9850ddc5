// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "target.hpp"
#include <fmt/format.h>
#include <sched.h>
#include <tools/harness/selection.hpp>
#include <tools/harness/user/host.hpp>
#include <tools/support/choices.hpp>
#include <tools/vm/qemu.hpp>

namespace ksync::tool {

namespace {

std::string one_of(const arguments& given, const std::string& flag_name, std::initializer_list<const char*> choices)
{
    std::string said = given.value_of(flag_name).value_or(*choices.begin());
    const char* const nearest = nearest_among(said, choices);
    if (said == nearest)
        return said;
    refuse(fmt::format("--{}: {} is not one of {}; the nearest is '{}'", flag_name, in_quotes(said),
                       fmt::join(choices, ", "), nearest));
}

std::string chosen_boot_options(const arguments& given)
{
    std::string said = given.value_of("bootargs").value_or("");
    if (printable(said) != said)
        refuse("--bootargs: " + in_quotes(said) + " holds a control character");
    // Only modprobe looks there for a module's parameters.
    for (const char* harness : {"torture", "bench", "litmus"}) {
        if ((' ' + said).find(fmt::format(" ksync_{}.", harness)) != std::string::npos)
            refuse(fmt::format(
                "--bootargs: ksync_{0} would not see its parameters there: give them as flags of ksync {0}", harness));
    }
    return said;
}

} // namespace

flag architecture_flag() { return {"arch", "x86_64|arm64", "The guest's architecture (default: this machine's)"}; }

std::optional<architecture> chosen_architecture(const arguments& given)
{
    if (!given.value_of("arch"))
        return {};
    const std::string said = one_of(given, "arch", {"x86_64", "arm64", "amd64", "aarch64"});
    return said == "x86_64" || said == "amd64" ? x86_64 : arm64;
}

flag kconfig_flag()
{
    return {"kconfig", "OPTIONS",
            "Build a Linux 6.12 with these, as in \"CONFIG_A=y CONFIG_B=n\", and keep it in the cache"};
}

kconfig chosen_options(const arguments& given)
{
    const std::optional<std::string> said = given.value_of("kconfig");
    return said ? kconfig_of_flag(*said) : kconfig();
}

std::vector<flag> target::with_flags(std::vector<flag> flags)
{
    flags.insert(
        flags.end(),
        {{"in", "user|vm|host", "Where to run; host loads modules into the running kernel (default: user)"},
         {"kernel", kernel_choices(),
          fmt::format("The guest's kernel (default: {}), or the host's headers", default_kernel())},
         kconfig_flag(),
         {"bootargs", "TEXT", "More for the guest kernel's command line"},
         architecture_flag(),
         {"cpus", "N", "The guest's CPUs, or how many of this machine's to use in userspace"},
         {"preempt", "full|lazy|voluntary|none", "The guest's preemption mode (default: full, if the kernel has it)"},
         {"accel", "auto|kvm|tcg",
          "KVM or emulation; a KVM that does not start gives way to emulation (default: auto)"},
         {"deterministic", "", "Emulate the guest so that the same command gives the same output"},
         {"gdb", "", "Stop the guest at a failure, and print the command that attaches gdb"},
         {"modules", "DIR", "Modules that are built already, and perhaps signed"}});
    return flags;
}

target::target(const arguments& given, unsigned default_cpus)
    : in_(one_of(given, "in", {"user", "vm", "host"})), kernel_(given.value_of("kernel")),
      modules_(given.value_of("modules")), architecture_(chosen_architecture(given))
{
    machine_.cpus = default_cpus;
    if (given.value_of("preempt"))
        machine_.preemption = one_of(given, "preempt", {"full", "lazy", "voluntary", "none"});
    if (const std::string accel = one_of(given, "accel", {"auto", "kvm", "tcg"}); accel != "auto")
        machine_.accel = accel == "kvm" ? accelerator::kvm : accelerator::tcg;
    const auto forbid = [&](const char* flag_name, bool is_wrong) {
        if (is_wrong && given.value_of(flag_name))
            refuse(fmt::format("--{} has no meaning with --in {}: use --in vm", flag_name, in_));
    };
    forbid("kernel", in_ == "user");
    forbid("modules", in_ == "user");
    for (const char* only_for_guests : {"preempt", "arch", "accel", "kconfig", "bootargs", "deterministic", "gdb"})
        forbid(only_for_guests, in_ != "vm");
    forbid("cpus", in_ == "host");
    options_ = chosen_options(given);
    // The default of preempt=full would undo the user's choice.
    for (const auto& [option, mode] :
         {std::pair("CONFIG_PREEMPT_NONE", "none"), std::pair("CONFIG_PREEMPT_VOLUNTARY", "voluntary")}) {
        if (machine_.preemption.empty() && options_.contains(option) && options_.at(option) == "y")
            machine_.preemption = mode;
    }
    machine_.users_boot_options = chosen_boot_options(given);
    machine_.stops_for_gdb = given.value_of("gdb").has_value();
    machine_.is_deterministic = given.value_of("deterministic").has_value();
    if (machine_.is_deterministic && std::exchange(machine_.accel, accelerator::tcg) == accelerator::kvm)
        refuse("--deterministic needs the emulator: leave out --accel kvm");
    constexpr unsigned most_in_guest = 64;
    if (const auto count = given.number_of("cpus", 1, in_ == "vm" ? most_in_guest : ksync_host_cpu_count())) {
        machine_.cpus = *count;
        if (in_ == "user")
            detail::host::keep_to_cpus(*count);
    }
}

void target::count_instructions(unsigned least_cpus)
{
    if (in_ != "vm")
        refuse(fmt::format("--count-instructions has no meaning with --in {}: use --in vm", in_));
    if (machine_.accel == accelerator::kvm)
        refuse("--count-instructions needs the emulator, which does the counting: leave out --accel kvm");
    machine_.accel = accelerator::tcg;
    machine_.counts_instructions = true;
    // Its seconds take many of ours, and one host thread runs all of its CPUs.
    machine_.longest_stillness *= 5;
    machine_.cpus = std::max(machine_.cpus, least_cpus);
}

void target::run(module_run what)
{
    if (in_ == "host") {
        check_host_allows_modules();
        const std::string headers = kernel_ == "running" ? "" : kernel_.value_or("");
        what.modules = modules_ ? fs::path(*modules_) : build_modules(running_kernel(headers), what.harness);
        run_on_host(what);
        return;
    }
    // Check first, so that no download or build is wasted.
    require_qemu(architecture_.value_or(host_architecture));
    machine_.booted = guest_kernel(kernel_.value_or(default_kernel(options_)), architecture_, options_);
    what.modules = modules_ ? fs::path(*modules_) : build_modules(machine_.booted, what.harness);
    run_in_guest(what, machine_);
}

std::vector<detail::description> kernel_subjects()
{
    std::vector<detail::description> subjects;
    for (const detail::description& each : detail::descriptions()) {
        if (each.enabled() && !each.has(detail::user_only))
            subjects.push_back(each);
    }
    return subjects;
}

} // namespace ksync::tool
