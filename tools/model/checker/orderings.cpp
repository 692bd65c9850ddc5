// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "orderings.hpp"
#include <fmt/core.h>

namespace ksync::detail::model {

namespace {

/// Whether a function of the standard's, or a look-alike, makes one access with the order that it is given.
bool is_atomic_operation(std::string_view function)
{
    static constexpr std::string_view starts[] = {"load", "store", "exchange", "compare_exchange", "fetch_", "operator",
                                                  "test", "clear", "fence"};
    if (function.starts_with("atomic_"))
        return function.find("wait") == function.npos && function.find("notify") == function.npos;
    return function.empty() ||
           (!function.starts_with("operator()") &&
            std::ranges::any_of(starts, [&](std::string_view each) { return function.starts_with(each); }));
}

} // namespace

reordering::known_access& reordering::look_up(action what, memory_order written, site at)
{
    const auto mixed = [](u64 hash, u64 more) { return (scatter(hash ^ more) ^ hash >> 31) + 1; };
    u64 key = mixed(mixed(0, std::bit_cast<std::uintptr_t>(at.file)),
                    u64{at.line} << 16 | u64{static_cast<u8>(what)} << 8 | static_cast<u8>(written));
    callers_.clear();
    if (!loaded_.source.is_own_line(at))
        execution::under_way()->list_callers(callers_);
    for (const std::byte* caller : callers_)
        key = mixed(key, std::bit_cast<std::uintptr_t>(caller));
    if (const auto found = known_.find(key); found != known_.end())
        return found->second;
    const source_map::user_line line = loaded_.source.line_of(at, callers_);
    const std::string_view called =
        line.called.substr(0, line.called.starts_with("operator") ? line.called.npos : line.called.find('<'));
    const ordering used{short_path(line.at.file), line.at.line, what, written,
                        std::string(is_atomic_operation(called) ? "" : called)};
    const auto change = changes_.find(used);
    return known_[key] = {used, makes_all_strongest_ ? seq_cst : change != changes_.end() ? change->second : written};
}

memory_order reordering::order_for(action what, memory_order written, site at)
{
    return look_up(what, written, at).order;
}

std::set<ordering> reordering::used() const
{
    std::set<ordering> all;
    for (const auto& each : known_) {
        if (each.second.is_used)
            all.insert(each.second.written);
    }
    return all;
}

ordering_users survey(library& loaded, std::span<const scenario* const> played, effort how_hard,
                      const std::function<bool(const ordering&)>& is_wanted)
{
    how_hard.cores = 1;
    ordering_users users;
    for (const scenario* each : played) {
        reordering as_written(loaded, {});
        check(loaded, *each, how_hard, &as_written);
        for (const ordering& used : as_written.used()) {
            if (is_wanted(used))
                users[used].push_back(each);
        }
    }
    return users;
}

std::vector<memory_order> weaker_than(const ordering& used)
{
    if (used.order == acq_rel)
        return {acquire, release};
    // A light fence is removed, and a heavy one orders only its own thread.
    return {used.order == seq_cst && used.what != action::light_fence ? acq_rel : relaxed};
}

trial check_with(library& loaded, effort how_hard, const replacements& changes, std::span<const scenario* const> played)
{
    reordering changed(loaded, changes);
    std::vector<const scenario*> open(played.begin(), played.end());
    for (const u64 divisor : {100U, 10U, 1U}) {
        effort now = how_hard;
        now.runs = how_hard.runs / divisor;
        if (now.runs == 0 && divisor != 1)
            continue;
        for (const scenario* each : std::exchange(open, {})) {
            const finding found = check(loaded, *each, now, &changed);
            if (found.failed)
                return {fmt::format("{} {}: {}", each->subject, each->name, found.failed->what)};
            if (!found.is_pass() && divisor == 1)
                return {fmt::format("{} {}: no execution comes to its end", each->subject, each->name)};
            if (!found.is_exhaustive)
                open.push_back(each);
        }
    }
    return {std::nullopt, open.empty()};
}

} // namespace ksync::detail::model
