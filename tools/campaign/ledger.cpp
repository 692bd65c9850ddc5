// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "ledger.hpp"
#include <fmt/core.h>

namespace ksync::tool::campaign {

ledger::ledger(const folder& home, std::vector<scenario> scenarios)
    : home_(home), program_(fs::read_symlink("/proc/self/exe"))
{
    for (scenario& each : scenarios) {
        throw_if_interrupted();
        const verdict earlier = home.recall(each);
        entries_.push_back({std::move(each), earlier.is_final() ? earlier : verdict()});
    }
}

std::vector<std::size_t> ledger::pending() const
{
    std::vector<std::size_t> indices;
    for (std::size_t index = 0; index < entries_.size(); ++index) {
        if (entries_[index].judged.result == outcome::pending)
            indices.push_back(index);
    }
    return indices;
}

void ledger::begin(std::size_t index, const std::string& host)
{
    if (running_.contains(index))
        finish(index, {});
    entry& which = entries_[index];
    if (which.judged.is_final())
        return;
    which.judged = {};
    running_.try_emplace(index, home_, which.planned, program_, host);
}

void ledger::take_result(std::size_t index, std::string_view line)
{
    if (running_.contains(index))
        running_.at(index).take_result(line);
}

void ledger::take_log(std::size_t index, std::string_view line)
{
    if (running_.contains(index))
        running_.at(index).take_log(line);
}

void ledger::end(std::size_t index, int exit_status)
{
    // The signal that stops us may have reached its guest too, whose death is then no failure.
    if (running_.contains(index))
        finish(index, was_interrupted() && exit_status != 0 ? std::nullopt : std::optional(exit_status));
}

void ledger::finish(std::size_t index, std::optional<int> exit_status)
{
    entry& which = entries_[index];
    which.judged = running_.at(index).finish(exit_status);
    running_.erase(index);
    if (!exit_status && !was_interrupted())
        say(fmt::format("lost {} while it ran {}", which.judged.host, which.planned.name));
    if (which.judged.result == outcome::pending)
        return;
    save();
    progress_.show_end_of(which);
}

void ledger::close()
{
    while (!running_.empty())
        finish(running_.begin()->first, {});
    if (was_interrupted())
        return;
    for (const std::size_t index : pending())
        entries_[index].judged = {outcome::error, "no host ran it to its end"};
    save();
}

void ledger::save() const { home_.write_results(as_ktap(entries_, home_.path())); }

status ledger::exit_status() const
{
    const auto has = [&](outcome result) { return count_of(result, entries_) != 0; };
    if (has(outcome::fail))
        return status::fail;
    if (has(outcome::pending))
        return status::interrupted;
    if (has(outcome::error))
        return status::usage;
    return has(outcome::pass) ? status::pass : status::skip;
}

} // namespace ksync::tool::campaign
