// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "qemu.hpp"
#include "debugger.hpp"
#include <fmt/format.h>
#include <fstream>
#include <unistd.h>

namespace ksync::tool {

namespace {

/// On x86, a /dev/kvm without the CPU's help is a nested, paravirtual one that cannot boot a stock kernel.
bool cpu_suits_kvm()
{
    std::ifstream cpus("/proc/cpuinfo");
    for (std::string word; cpus >> word;) {
        if (word == "vmx" || word == "svm")
            return true;
    }
    return host_architecture != x86_64;
}

std::string own_boot_options(const guest& what, const architecture& kind)
{
    const char* const lines = kind == arm64 ? "console=ttyAMA0 KSYNC_OUT=ttyS0 KSYNC_ERR=ttyS1"
                                            : "console=ttyS0 KSYNC_OUT=ttyS1 KSYNC_ERR=ttyS2";
    // Only a panic shows a hung task's stack at this log level. It then shows each CPU's and each task's.
    std::string line = fmt::format("{} loglevel=6 printk.time=1 oops=panic sysctl.kernel.hung_task_panic=1 "
                                   "panic_print=0x41 preempt={} {}",
                                   lines, what.preemption.empty() ? "full" : what.preemption, what.boot_options);
    line += what.is_ready_for_gdb() ? " panic=0 nokaslr" : " panic=-1";
    // It must end its own run at a warning, and not whenever we get to that. No busy host can cause a lockup.
    if (what.is_deterministic)
        line += " panic_on_warn=1 softlockup_panic=1 sysctl.kernel.panic_on_rcu_stall=1 KSYNC_PULSE=1";
    // Once all CPUs halt, another of QEMU's threads moves the clock on, and races with the one that takes turns.
    if (what.is_deterministic)
        line += kind == x86_64 ? " idle=poll" : " nohlt";
    if (kind != x86_64)
        return line;
    line += " no_timer_check unknown_nmi_panic";
    // QEMU's emulator can keep a stale copy of code that one CPU patches while another translates it,
    // and the guest then dies on a leftover int3. The kernel patches itself as it boots, so it boots
    // on one CPU, and when it gives up on the TSC, which a descheduled CPU would make it do.
    // Calibrating each CPU's delay loop would take seconds, and fail.
    return what.accel == accelerator::kvm ? line : line + " maxcpus=1 tsc=reliable lpj=12000000";
}

std::string kernel_command_line(const guest& what, const architecture& kind)
{
    // The kernel would drop the rest in silence.
    constexpr std::size_t longest = 2047;
    const std::string own = own_boot_options(what, kind) + ' ';
    if (own.size() + what.users_boot_options.size() > longest)
        refuse(fmt::format("--bootargs: the kernel has room for only {} characters", longest - own.size()));
    return own + what.users_boot_options;
}

/// As the value in a list of QEMU's.
std::string with_commas_doubled(const fs::path& path)
{
    std::string value;
    for (const char character : path.native())
        value.append(character == ',' ? 2 : 1, character);
    return value;
}

std::vector<std::string> x86_machine(bool is_emulated)
{
    // Unless the hypervisor is hidden, the kernel swaps its queued spinlock for test-and-set. While a CPU comes up,
    // the kernel briefly forgets five-level paging (LA57), and KASAN may then take an interrupt's access for a wild
    // one.
    return {"-cpu",    is_emulated ? "max,-hypervisor,-la57" : "host,-la57",
            "-serial", "chardev:line0",
            "-serial", "chardev:line1",
            "-serial", "chardev:line2"};
}

std::vector<std::string> arm64_machine(bool is_emulated)
{
    // That core has LSE atomics, but no pointer authentication, which is slow to emulate. The board has one serial
    // line.
    return {"-machine", "virt,gic-version=max",    "-cpu",    is_emulated ? "neoverse-n1" : "host",
            "-serial",  "chardev:line0",           "-device", "pci-serial,chardev=line1",
            "-device",  "pci-serial,chardev=line2"};
}

} // namespace

fs::path require_qemu(const architecture& kind) { return require_program(kind.qemu, kind.qemu_package); }

accelerator first_to_try(const guest& what)
{
    if (what.accel != accelerator::automatic)
        return what.accel;
    if (what.booted.built_for() != host_architecture || !cpu_suits_kvm() || access("/dev/kvm", F_OK) != 0)
        return accelerator::tcg;
    if (access("/dev/kvm", R_OK | W_OK) == 0)
        return accelerator::kvm;
    say("you may not open /dev/kvm, so the guest is emulated; join the group kvm to change that");
    return accelerator::tcg;
}

fs::path serial_file(const guest& what, const fs::path& scratch, unsigned line)
{
    return what.is_deterministic ? scratch / fmt::format("line{}", line)
                                 : fs::path(fmt::format("/dev/fd/{}", 3 + line));
}

std::vector<std::string> qemu_command(const guest& what, const fs::path& scratch, int monitor_end)
{
    const architecture kind = what.booted.built_for();
    const bool is_emulated = what.accel != accelerator::kvm;
    std::vector<std::string> words = kind == arm64 ? arm64_machine(is_emulated) : x86_machine(is_emulated);
    const bool has_own_clock = what.counts_instructions || what.is_deterministic;
    const char* const emulator = has_own_clock ? "tcg,thread=single" : "tcg,thread=multi";
    words.insert(words.begin(), {require_qemu(kind), "-accel", is_emulated ? emulator : "kvm"});
    // An instruction takes 2 to the power of shift nanoseconds.
    if (has_own_clock)
        words.insert(words.end(), {"-icount", what.counts_instructions ? "shift=0,sleep=off" : "shift=3,sleep=off"});
    if (what.is_deterministic)
        words.insert(words.end(), {"-seed", "1", "-rtc", "base=2020-01-01T00:00:00,clock=vm"});
    for (unsigned line = 0; line < serial_lines; ++line)
        words.insert(words.end(), {"-chardev", fmt::format("file,id=line{},path={}", line,
                                                           with_commas_doubled(serial_file(what, scratch, line)))});
    words.insert(words.end(),
                 {"-chardev", fmt::format("socket,id=monitor,fd={}", monitor_end), "-mon", "monitor,mode=control"});
    if (kind == x86_64 && what.is_ready_for_gdb())
        words.insert(words.end(), {"-device", fmt::format("pvpanic,ioport={}", pause_port), "-action",
                                   what.stops_for_gdb ? "panic=pause" : "panic=none"});
    if (what.stops_for_gdb)
        words.insert(words.end(),
                     {"-chardev",
                      "socket,id=gdb,server=on,wait=off,path=" + with_commas_doubled(gdb_socket_in(scratch)), "-gdb",
                      "chardev:gdb"});
    words.insert(words.end(),
                 {"-smp", std::to_string(what.cpus), "-m", std::to_string(1024 + 16 * what.cpus), "-nodefaults",
                  "-no-user-config", "-no-reboot", "-display", "none", "-nic", "none", "-kernel", what.booted.image,
                  "-initrd", scratch / "initramfs", "-append", kernel_command_line(what, kind)});
    return words;
}

} // namespace ksync::tool
