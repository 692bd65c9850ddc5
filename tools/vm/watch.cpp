// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "watch.hpp"
#include "console_stacks.hpp"
#include <charconv>
#include <ctime>
#include <fmt/chrono.h>
#include <sstream>
#include <tools/support/places.hpp>
#include <tools/support/under_campaign.hpp>
#include <unistd.h>

namespace ksync::tool {

namespace {

using namespace std::chrono_literals;

/// Under KVM a kernel prints its first line within a second or two.
constexpr auto longest_kvm_start = 20s;

/// The rest of a splat follows its first lines.
constexpr auto longest_splat = 3s;
/// A panic prints every task's stack.
constexpr auto longest_panic = 60s;

/// What follows `mark` in a line of init.sh. A job that was cut short may have left half a line before it.
std::optional<std::string_view> after(std::string_view mark, std::string_view line)
{
    const std::size_t start = line.find(mark);
    return start == std::string_view::npos ? std::nullopt : std::optional(line.substr(start + mark.size()));
}

/// The one mode of a kernel that cannot switch.
const char* built_in_preemption(const kernel& booted)
{
    if (booted.has("PREEMPT_LAZY"))
        return "lazy";
    if (booted.has("PREEMPTION"))
        return "full";
    return booted.has("PREEMPT_VOLUNTARY") ? "voluntary" : "none";
}

} // namespace

void watch::on_console(std::string_view line)
{
    console_.append(line) += '\n';
    if (is_under_campaign())
        write_all(STDERR_FILENO, std::string(line) + '\n');
    const std::string_view message = without_timestamp(line);
    job_began_on_console_ |= message == "ksync: the job begins";
    const auto is_in_message = [&](const std::string& part) { return message.find(part) != std::string_view::npos; };
    const bool is_expected = (guest_.tolerates_warnings && job_began_on_console_) ||
                             (message.starts_with("ksync: ") && std::ranges::any_of(guest_.provoked, is_in_message));
    if (const std::optional<std::string> splat = splats_.take(message); splat && !is_expected)
        note_trouble("the guest kernel reported: " + printable(with_names_demangled(*splat)), job_began_on_console_);
    is_stuck_ |= !trouble_.empty() && (message.starts_with("rcu: INFO:") || after("soft lockup", message));
    if (message.starts_with("Kernel panic") && !std::exchange(has_panicked_, true))
        troubled_ = clock::now();
    has_ended_panic_ |= message.starts_with("---[ end Kernel panic");
    is_due_to_stop_ |= message == "ksync: waiting for gdb";
    if (const auto names = after("Unknown kernel command line parameters \"", message))
        on_unknown_options(names->substr(0, names->rfind('"')));
    for (const std::string_view module : {"ksync_torture: ", "ksync_bench: ", "ksync_litmus: "}) {
        if (message.starts_with(module) && message.find("verdict: ") == std::string_view::npos) {
            spoke_ = clock::now();
            guest_.progress(message.substr(module.size()));
        }
    }
}

void watch::on_output(std::string_view line)
{
    spoke_ = clock::now();
    has_spoken_ = true;
    if (const auto status = after("@ksync exit ", line)) {
        int code = 1;
        std::from_chars(status->data(), status->data() + status->size(), code);
        job_status_ = code;
    } else if (const auto flags = after("@ksync tainted ", line)) {
        if (!guest_.tolerates_warnings || !job_began_on_output_)
            note_trouble(fmt::format("the guest kernel is tainted by a warning or worse (flags {})", printable(*flags)),
                         job_began_on_output_);
    } else if (const auto modes = after("@ksync booted ", line)) {
        on_boot(*modes);
    } else if (trouble_.empty() || trouble_is_the_jobs_) {
        guest_.output(line);
    }
}

void watch::on_boot(std::string_view preemption_modes)
{
    job_began_on_output_ = true;
    const std::optional<std::string_view> from_own = after("(", preemption_modes);
    const std::string mode =
        printable(from_own ? from_own->substr(0, from_own->find(')')) : built_in_preemption(guest_.booted));
    if (guest_.preemption.empty() || guest_.preemption == mode) {
        say(fmt::format("the guest runs with preempt={}{}", mode,
                        guest_.booted.has("PREEMPT_RT") ? ", on PREEMPT_RT" : ""));
        return;
    }
    std::string offered = from_own ? printable(preemption_modes) : mode;
    std::erase_if(offered, [](char each) { return each == '(' || each == ')'; });
    refuse_or_skip(fmt::format("--preempt: {} lacks the mode {}; it has: {}", printable(guest_.booted.release),
                               guest_.preemption, offered.substr(0, offered.find_last_not_of(' ') + 1)));
}

void watch::on_unknown_options(std::string_view names) const
{
    std::istringstream words{std::string(names)};
    for (std::string word; words >> word;) {
        if ((' ' + guest_.users_boot_options + ' ').find(' ' + word + ' ') != std::string::npos)
            say("--bootargs: the kernel does not know " + in_quotes(word));
    }
}

void watch::on_error(std::string_view line)
{
    stirred_ = clock::now();
    if (const auto place = after("@ksync section /sys/module/", line)) {
        // NAME/sections/SECTION:ADDRESS
        const std::size_t section = place->rfind('/') + 1;
        const std::size_t colon = place->rfind(':');
        sections_[printable(place->substr(0, place->find('/')))][printable(place->substr(section, colon - section))] =
            printable(place->substr(colon + 1));
    } else if (!line.ends_with("@ksync alive")) {
        say("guest: " + printable(line));
    }
}

void watch::on_standstill() { stirred_ = spoke_ = troubled_ = clock::now(); }

void watch::on_qemu_end(int code)
{
    if (!job_status_)
        note_trouble(fmt::format("the guest ended before its job did (QEMU's exit status was {})", code),
                     job_began_on_output_);
}

void watch::check_for_hang()
{
    const auto now = clock::now();
    const auto longest_stillness =
        guest_.accel == accelerator::kvm && !has_started() ? longest_kvm_start : guest_.longest_stillness;
    const bool is_still = now - std::max(stirred_, spoke_) > longest_stillness;
    if (!is_still && now - spoke_ <= guest_.longest_silence)
        return;
    is_stuck_ = true;
    note_trouble(is_still ? fmt::format("the guest hangs: it gave no sign of life for {}", longest_stillness)
                          : fmt::format("the guest's job hangs: it said nothing for {}", guest_.longest_silence),
                 job_began_on_output_);
}

watch::step watch::next_step()
{
    check_for_hang();
    if (std::exchange(is_due_to_stop_, false) && guest_.stops_for_gdb && has_started())
        return step::stop_for_gdb;
    if (trouble_.empty())
        return job_status_ ? step::end : step::go_on;
    const auto waited = clock::now() - troubled_;
    if (has_panicked_ || has_had_nmi_)
        return has_ended_panic_ || waited > (has_panicked_ ? longest_panic : 3 * longest_splat) ? step::end
                                                                                                : step::go_on;
    // To end a deterministic guest at a time of ours would leave its output to chance.
    if (waited <= longest_splat || (guest_.is_deterministic && !job_status_ && !is_stuck_))
        return step::go_on;
    if (!is_stuck_ || job_status_ || !trouble_is_the_jobs_ || guest_.booted.built_for() != x86_64)
        return step::end;
    // The kernel panics at that, and shows what each CPU is doing, even with its interrupts off.
    has_had_nmi_ = true;
    troubled_ = clock::now();
    return step::send_nmi;
}

void watch::show_stacks() const
{
    stack_printer printer(guest_.files);
    for (const console_stack& each : stacks_on_console(console_)) {
        guest_.stacks(printable(each.title) + ':');
        for (const raw_frame& frame : each.frames) {
            for (const std::string& line : printer.lines_for(frame))
                guest_.stacks("    at " + line);
        }
    }
}

int watch::verdict() const
{
    if (trouble_.empty() && job_status_ == 0)
        return 0;
    const std::string log = keep_console();
    if (trouble_.empty()) {
        say(log);
        return job_status_.value_or(1);
    }
    if (trouble_is_the_jobs_) {
        show_stacks();
        fail(fmt::format("{}; {}", trouble_, log));
    }
    refuse(fmt::format("the guest failed before any module was loaded, which says nothing of the primitives: {}; {}",
                       trouble_, log));
}

void watch::note_trouble(const std::string& what, bool is_the_jobs)
{
    if (trouble_.empty()) {
        trouble_ = what;
        trouble_is_the_jobs_ = is_the_jobs;
        troubled_ = clock::now();
        is_due_to_stop_ = true;
    }
}

std::string watch::keep_console() const
{
    const std::time_t now = std::time(nullptr);
    std::tm local{};
    localtime_r(&now, &local);
    try {
        const fs::path logs = cache_directory() / "logs";
        fs::create_directories(logs);
        const fs::path log = logs / fmt::format("console-{:%Y%m%d-%H%M%S}-{}.log", local, getpid());
        write_file(log, console_);
        return "the console log is " + log.native();
    } catch (const std::runtime_error& problem) {
        // Thrown on, it would take the verdict's place.
        return "the console log is lost: " + printable(problem.what());
    }
}

} // namespace ksync::tool
