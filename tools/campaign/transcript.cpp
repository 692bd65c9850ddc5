// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "transcript.hpp"
#include <charconv>
#include <csignal>
#include <fmt/core.h>
#include <tools/support/errors.hpp>
#include <tools/support/pattern.hpp>
#include <utility>

namespace ksync::tool::campaign {

namespace {

/// 0 if it is none.
unsigned number_in(std::string_view digits)
{
    unsigned number = 0;
    std::from_chars(digits.data(), digits.data() + digits.size(), number);
    return number;
}

/// Those by which a program ends itself. Any other came from outside, and says nothing of the primitives.
constexpr std::pair<int, const char*> crashes[] = {
    {SIGSEGV, "SIGSEGV"}, {SIGABRT, "SIGABRT"}, {SIGBUS, "SIGBUS"},
    {SIGILL, "SIGILL"},   {SIGFPE, "SIGFPE"},   {SIGTRAP, "SIGTRAP"},
};

} // namespace

void transcript::take_result(std::string_view line)
{
    static const pattern header("^# ksync torture in .*: seed [0-9]+, ([0-9]+) CPU");
    static const pattern violation("^ +# [^ ]+: FAILED: (.*)");
    static const pattern test("^( *)(not )?ok [0-9]+ ([^ ]+)( # (SKIP|TIMEOUT) (.*))?");
    constexpr std::string_view subtest = "    # Subtest: ";

    const std::string text = printable(line);
    if (text.starts_with("1..")) {
        planned_ = number_in(line.substr(3));
    } else if (text.starts_with(subtest)) {
        running_ = text.substr(subtest.size());
    } else if (text.starts_with("# Totals: ")) {
        has_totals_ = true;
    } else if (const auto cpus = header.groups_in(text); !cpus.empty()) {
        cpus_had_ = number_in(cpus[1]);
    } else if (const auto broken = violation.groups_in(text); !broken.empty()) {
        note_failure(broken[1]);
    } else if (const auto parts = test.groups_in(text); !parts.empty()) {
        const bool is_primitive = parts[1].empty();
        if (is_primitive)
            running_ = parts[3];
        if (!parts[2].empty())
            note_failure(parts[5] == "TIMEOUT" ? "timeout: " + parts[6] : parts[3] + " failed");
        if (!is_primitive)
            return;
        if (parts[5] == "SKIP" && first_skip_.empty())
            first_skip_ = running_ + ": " + parts[6];
        running_.clear();
        ++reported_;
    }
}

void transcript::take_log(std::string_view line)
{
    constexpr std::string_view own = "ksync: ";
    if (!line.starts_with(own))
        return;
    // That log's name would make each message unlike any other, and the scenario has a log of its own.
    const std::size_t log = line.find("; the console log is ");
    guest_was_in_trouble_ = log != std::string_view::npos;
    last_message_ = printable(line.substr(0, log).substr(own.size()));
}

void transcript::note_failure(const std::string& what)
{
    if (failures_.empty() || failures_.back().primitive != running_)
        failures_.push_back({running_, what});
}

verdict transcript::failed_with(const std::string& what) const
{
    verdict failed{outcome::fail, "", failures_};
    failed.failures.push_back({running_, what});
    return failed;
}

verdict transcript::judge_pass() const
{
    if (!has_totals_)
        return {outcome::error, "torture's results were cut short"};
    if (cpus_had_ != 0 && cpus_had_ < cpus_asked_)
        return {outcome::skip, fmt::format("the kernel brought up only {} of {} CPUs", cpus_had_, cpus_asked_)};
    return {outcome::pass};
}

verdict transcript::judge_failure() const
{
    if (!failures_.empty() && has_totals_ && !guest_was_in_trouble_)
        return {outcome::fail, "", failures_};
    return failed_with(last_message_.empty() ? "torture failed, and did not say why" : last_message_);
}

verdict transcript::judge_odd_end(int exit_status) const
{
    constexpr int by_signal = 128;
    for (const auto& [number, name] : crashes) {
        if (exit_status == by_signal + number)
            return failed_with(last_message_.starts_with("misuse: ") ? last_message_
                                                                     : fmt::format("crash by {}", name));
    }
    if (!failures_.empty())
        return {outcome::fail, "", failures_};
    if (exit_status == static_cast<int>(status::interrupted))
        return {outcome::error, "somebody interrupted its torture"};
    if (exit_status > by_signal)
        return {outcome::error, fmt::format("its torture was killed by signal {}", exit_status - by_signal)};
    return {outcome::error,
            last_message_.empty() ? fmt::format("its torture ended with status {}", exit_status) : last_message_};
}

verdict transcript::judge(std::optional<int> exit_status) const
{
    if (!exit_status)
        return {failures_.empty() ? outcome::pending : outcome::fail, "", failures_};
    switch (*exit_status) {
    case static_cast<int>(status::pass):
        return judge_pass();
    case static_cast<int>(status::fail):
        return judge_failure();
    case static_cast<int>(status::skip):
        return {outcome::skip, has_totals_ ? first_skip_ : last_message_};
    default:
        return judge_odd_end(*exit_status);
    }
}

} // namespace ksync::tool::campaign
