// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "guest.hpp"
#include "initramfs.hpp"
#include <charconv>
#include <fmt/chrono.h>
#include <fstream>
#include <tools/support/errors.hpp>
#include <tools/support/interruption.hpp>
#include <tools/support/places.hpp>
#include <unistd.h>

namespace ksync::tool {

namespace {

using clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

bool is_kernel_trouble(std::string_view line)
{
    static constexpr std::string_view signs[] = {"WARNING:",
                                                 "BUG:",
                                                 "Oops",
                                                 "Kernel panic",
                                                 "Call Trace:",
                                                 "INFO: task",
                                                 "rcu: INFO:",
                                                 "UBSAN:",
                                                 "ODEBUG:",
                                                 "suspected memory leak",
                                                 "turning off the locking",
                                                 " stall: "};
    return std::ranges::any_of(signs, [&](std::string_view sign) { return line.find(sign) != std::string_view::npos; });
}

std::string_view without_timestamp(std::string_view line)
{
    const std::size_t end = line.find("] ");
    return line.starts_with('[') && end != std::string_view::npos ? line.substr(end + 2) : line;
}

/// Follows a guest's three serial lines, and judges its health.
class watch {
public:
    explicit watch(const guest& watched) : guest_(watched) {}

    void on_console(std::string_view line)
    {
        console_.append(line) += '\n';
        const std::string_view message = without_timestamp(line);
        if (!guest_.tolerates_warnings && is_kernel_trouble(message))
            note_trouble("the guest kernel reported: " + printable(message));
        for (const std::string_view module : {"ksync_torture: ", "ksync_bench: "}) {
            if (message.starts_with(module) && message.find("verdict: ") == std::string_view::npos) {
                spoke_ = clock::now();
                guest_.progress(message.substr(module.size()));
            }
        }
    }

    void on_output(std::string_view line)
    {
        constexpr std::string_view exit_mark = "@ksync exit ";
        spoke_ = clock::now();
        // A job that was cut short may have left half a line before the mark.
        if (const std::size_t mark = line.find(exit_mark); mark != std::string_view::npos) {
            int code = 1;
            std::from_chars(line.data() + mark + exit_mark.size(), line.data() + line.size(), code);
            job_status_ = code;
        } else if (line.ends_with("@ksync tainted")) {
            if (!guest_.tolerates_warnings)
                note_trouble("the guest kernel is tainted by a warning or an oops");
        } else {
            guest_.output(line);
        }
    }

    void on_error(std::string_view line)
    {
        stirred_ = clock::now();
        if (!line.ends_with("@ksync alive"))
            say("guest: " + printable(line));
    }

    void on_qemu_end(int code)
    {
        if (!job_status_)
            note_trouble(fmt::format("the guest ended before its job did (QEMU's exit status was {})", code));
    }

    bool is_over()
    {
        const auto now = clock::now();
        if (now - std::max(stirred_, spoke_) > guest_.longest_stillness)
            note_trouble(fmt::format("the guest hangs: it gave no sign of life for {}", guest_.longest_stillness));
        else if (now - spoke_ > guest_.longest_silence)
            note_trouble(fmt::format("the guest's job hangs: it said nothing for {}", guest_.longest_silence));
        // The stack trace follows the first line.
        return trouble_.empty() ? job_status_.has_value() : now - troubled_ > 3s;
    }

    [[nodiscard]] int verdict() const
    {
        if (trouble_.empty() && job_status_ == 0)
            return 0;
        const fs::path log = keep_console();
        if (!trouble_.empty())
            fail(fmt::format("{}; the console log is {}", trouble_, log.native()));
        say("the console log is " + log.native());
        return job_status_.value_or(1);
    }

private:
    void note_trouble(const std::string& what)
    {
        if (trouble_.empty()) {
            trouble_ = what;
            troubled_ = clock::now();
        }
    }

    [[nodiscard]] fs::path keep_console() const
    {
        const fs::path logs = cache_directory() / "logs";
        fs::create_directories(logs);
        fs::path log =
            logs / fmt::format("console-{:%Y%m%d-%H%M%S}-{}.log", fmt::localtime(std::time(nullptr)), getpid());
        write_file(log, console_);
        return log;
    }

    const guest& guest_;
    std::string console_;
    std::string trouble_;
    std::optional<int> job_status_;
    clock::time_point stirred_ = clock::now();
    clock::time_point spoke_ = clock::now();
    clock::time_point troubled_;
};

std::string kernel_command_line(const guest& what)
{
    // Only a panic shows a hung task's stack at this log level.
    const std::string always = "console=ttyS0 loglevel=6 printk.time=1 panic=-1 oops=panic no_timer_check "
                               "sysctl.kernel.hung_task_panic=1 preempt=" +
                               what.preemption;
    // QEMU's emulator can keep a stale copy of code that one CPU patches while another translates it,
    // and the guest then dies on a leftover int3. The kernel patches itself as it boots, so it boots
    // on one CPU, and when it gives up on the TSC, which a descheduled CPU would make it do.
    // Calibrating each CPU's delay loop would take seconds, and fail.
    return has_kvm() ? always : always + " maxcpus=1 tsc=reliable lpj=12000000";
}

std::vector<std::string> qemu_command(const guest& what, const fs::path& initramfs)
{
    // Unless the hypervisor is hidden, the kernel swaps its queued spinlock for test-and-set.
    return {require_program("qemu-system-x86_64", "qemu-system-x86"),
            "-accel",
            has_kvm() ? "kvm" : "tcg,thread=multi",
            "-cpu",
            has_kvm() ? "host" : "max,-hypervisor",
            "-smp",
            std::to_string(what.cpus),
            "-m",
            std::to_string(1024 + 16 * what.cpus),
            "-nodefaults",
            "-no-user-config",
            "-no-reboot",
            "-display",
            "none",
            "-nic",
            "none",
            "-serial",
            "file:/dev/fd/3",
            "-serial",
            "file:/dev/fd/4",
            "-serial",
            "file:/dev/fd/5",
            "-kernel",
            what.booted.image,
            "-initrd",
            initramfs,
            "-append",
            kernel_command_line(what)};
}

} // namespace

bool has_kvm()
{
    // A /dev/kvm without the CPU's help is a nested, paravirtual one that cannot boot a stock kernel.
    static const bool usable = [] {
        std::ifstream cpus("/proc/cpuinfo");
        for (std::string word; cpus >> word;) {
            if (word == "vmx" || word == "svm")
                return access("/dev/kvm", R_OK | W_OK) == 0;
        }
        return false;
    }();
    return usable;
}

int run_guest(const guest& what)
{
    const scratch_directory scratch;
    const std::vector<std::string> words = qemu_command(what, make_initramfs(scratch.path(), what.job, what.files));
    say(fmt::format("booting {} on {} {} CPU{}", what.booted.release, what.cpus, has_kvm() ? "virtual" : "emulated",
                    what.cpus == 1 ? "" : "s"));

    watch health(what);
    const line_sink qemu_says = [](std::string_view line) { say(printable(line)); };
    {
        process qemu({words,
                      {},
                      {qemu_says, qemu_says, std::bind_front(&watch::on_console, &health),
                       std::bind_front(&watch::on_output, &health), std::bind_front(&watch::on_error, &health)}});
        while (!health.is_over()) {
            const std::optional<int> ended = qemu.poll();
            throw_if_interrupted();
            if (ended) {
                health.on_qemu_end(*ended);
                break;
            }
        }
    }
    return health.verdict();
}

} // namespace ksync::tool
