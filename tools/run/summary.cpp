// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "summary.hpp"

#include "symbols.hpp"
#include <algorithm>
#include <fmt/core.h>
#include <tools/report/table.hpp>
#include <vector>

namespace ksync::tool {
namespace {

using detail::u64;
using detail::preload::call_site;

/// A copy, since processes that the program has left behind may still be counting.
struct waiting {
    const call_site* site = nullptr;
    u64 waits = 0;
    u64 unended = 0;
    u64 waited_ns = 0;
    u64 longest_ns = 0;

    static waiting at(const call_site& each)
    {
        const u64 ended = each.ended_waits.load(relaxed);
        const u64 begun = std::max(ended, each.waits.load(relaxed));
        return {&each, begun, begun - ended, each.waited_ns.load(relaxed), each.longest_ns.load(relaxed)};
    }

    void add(const waiting& more)
    {
        site = more.site;
        waits += more.waits;
        unended += more.unended;
        waited_ns += more.waited_ns;
        longest_ns = std::max(longest_ns, more.longest_ns);
    }

    /// A deadlock comes first.
    [[nodiscard]] std::pair<u64, u64> rank() const { return {unended, waited_ns}; }

    [[nodiscard]] std::string row(std::string_view what) const
    {
        return fmt::format("{:>10} {:>9} {:>9}  {}{}\n", waits, time_text(static_cast<double>(waited_ns)),
                           time_text(static_cast<double>(longest_ns)), what,
                           unended != 0 ? fmt::format(" ({} still waiting)", unended) : "");
    }
};

struct contended_lock : waiting {
    std::vector<waiting> sites;
};

std::vector<contended_lock> ranked_locks(const detail::preload::ledger& noted)
{
    std::map<std::pair<detail::u32, u64>, contended_lock> locks;
    for (const call_site& each : noted.sites) {
        if (each.is_described.load(acquire)) { // pairs with describe()
            contended_lock& owner = locks[{each.process, each.address}];
            owner.add(owner.sites.emplace_back(waiting::at(each)));
        }
    }
    std::vector<contended_lock> ranked;
    for (auto& [place, each] : locks) {
        std::ranges::sort(each.sites, std::greater(), &waiting::rank);
        ranked.push_back(std::move(each));
    }
    std::ranges::stable_sort(ranked, std::greater(), &waiting::rank);
    return ranked;
}

std::string counted(u64 count, const char* one, const char* many)
{
    return fmt::format("{} {}", count, count == 1 ? one : many);
}

} // namespace

std::string summary_of(const detail::preload::ledger& noted, std::string_view lock_name, std::size_t most)
{
    const detail::u32 processes = noted.processes.load(relaxed);
    if (!noted.was_preloaded.load(relaxed))
        return "ksync: nothing was replaced: a static or set-user-ID program takes no preloaded library\n";
    const std::vector<contended_lock> ranked = ranked_locks(noted);
    const auto contended = [&](bool is_rwlock) {
        const auto count =
            std::ranges::count(ranked, is_rwlock, [](const waiting& each) { return each.site->is_rwlock; });
        return counted(static_cast<u64>(count), "was", "were");
    };
    std::string text = fmt::format("ksync: {} stood in for {} in {}; {} contended\n", lock_name,
                                   counted(noted.mutexes.load(relaxed), "mutex", "mutexes"),
                                   counted(processes, "process", "processes"), contended(false));
    if (const u64 rwlocks = noted.rwlocks.load(relaxed); rwlocks != 0) {
        text += fmt::format("ksync: compact_shared_mutex stood in for {}; {} contended\n",
                            counted(rwlocks, "reader-writer lock", "reader-writer locks"), contended(true));
    }
    if (processes == 0 && !noted.has_passed_through.load(relaxed) && !noted.has_passed_rwlock_through.load(relaxed)) {
        text += "ksync: either nothing locked a mutex, or what did ran without the library: a child that is static or "
                "set-user-ID, runs as another user, or has lost LD_PRELOAD or KSYNC_RUN_LEDGER from its environment\n";
    }
    if (noted.has_passed_through.load(relaxed))
        text += "ksync: mutexes that are process-shared, robust or have a priority protocol were left to glibc\n";
    if (noted.has_passed_rwlock_through.load(relaxed))
        text += "ksync: reader-writer locks that are process-shared were left to glibc\n";
    if (!ranked.empty())
        text += fmt::format("{:>10} {:>9} {:>9}  lock, and its call sites\n", "waits", "waited", "longest");
    symbols names;
    for (const contended_lock& each : std::span(ranked).first(std::min(most, ranked.size()))) {
        const std::string variable = names.variable_at(each.site->lock);
        text += each.row((variable.empty() ? fmt::format("{:#x}", each.site->address) : variable) +
                         (each.site->is_rwlock ? " (reader-writer)" : "") +
                         (processes > 1 ? fmt::format(" in process {}", each.site->process) : ""));
        for (const waiting& from : each.sites)
            text += from.row("  " + names.call_site_in(from.site->frames));
    }
    if (const waiting unlisted = waiting::at(noted.overflow); unlisted.waits != 0)
        text += unlisted.row("others, for which the table had no room");
    return text;
}

} // namespace ksync::tool
