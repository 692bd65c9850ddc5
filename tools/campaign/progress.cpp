// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "progress.hpp"
#include <cmath>
#include <fmt/core.h>
#include <unistd.h>

namespace ksync::tool::campaign {

namespace {

bool shows_on_terminal() { return isatty(STDERR_FILENO) != 0; }

std::string duration_in_words(double seconds)
{
    if (seconds < 100)
        return fmt::format("{:.0f} s", std::ceil(seconds));
    const double minutes = std::round(seconds / 60);
    if (minutes < 100)
        return fmt::format("{:.0f} min", minutes);
    return fmt::format("{:.0f} h {:.0f} min", std::floor(minutes / 60), std::fmod(minutes, 60));
}

} // namespace

progress::~progress()
{
    if (shows_on_terminal())
        write_all(STDERR_FILENO, "\033[K");
}

std::optional<double> progress::seconds_for_each() const
{
    double seconds = 0;
    double scenarios = 0;
    // Skips are quick, and so far only their share tells of the rest.
    if (count_of(outcome::pass, entries_) + count_of(outcome::fail, entries_) != 0) {
        for (const entry& each : entries_) {
            if (each.judged.is_final() && each.judged.seconds > 0) {
                seconds += each.judged.seconds;
                scenarios += 1;
            }
        }
    } else {
        for (const auto& [index, each] : running_) {
            seconds += each.seconds();
            scenarios += each.share_done();
        }
    }
    return scenarios > 0 ? std::optional(seconds / scenarios) : std::nullopt;
}

std::string progress::state(std::size_t workers) const
{
    const std::size_t left = count_of(outcome::pending, entries_);
    std::string words = fmt::format("{} of {}", entries_.size() - left, entries_.size());
    if (const std::size_t failed = count_of(outcome::fail, entries_); failed != 0)
        words += fmt::format(", {} failed", failed);
    const std::optional<double> for_each = seconds_for_each();
    if (left == 0 || !for_each)
        return words;
    double work = *for_each * static_cast<double>(left);
    for (const auto& [index, each] : running_)
        work -= std::min(each.seconds(), *for_each);
    work /= static_cast<double>(std::clamp<std::size_t>(workers, 1, left));
    return fmt::format("{}, about {} left", words, duration_in_words(std::max(work, 1.0)));
}

void progress::show_end_of(const entry& ended)
{
    const auto& [planned, judged] = ended;
    const std::string why = judged.failures.empty() ? judged.reason : judged.failures[0].in_words();
    say(fmt::format("[{}] {} {} after {}{}{}", state(running_.size() + 1), name_of(judged.result), planned.name,
                    duration_in_words(judged.seconds), judged.host.empty() ? "" : " on " + judged.host,
                    why.empty() ? "" : ": " + why));
    shown_ = std::chrono::steady_clock::now();
}

void progress::refresh()
{
    const auto now = std::chrono::steady_clock::now();
    if (running_.empty() || now - shown_ < std::chrono::seconds(shows_on_terminal() ? 1 : 60))
        return;
    shown_ = now;
    const std::string line =
        fmt::format("[{}] running {}{}", state(running_.size()), entries_[running_.begin()->first].planned.name,
                    running_.size() > 1 ? fmt::format(" and {} more", running_.size() - 1) : "");
    // A line that wraps could not be written over.
    constexpr std::size_t columns = 79;
    if (shows_on_terminal())
        write_all(STDERR_FILENO, line.substr(0, columns) + "\033[K\r");
    else
        say(line);
}

} // namespace ksync::tool::campaign
