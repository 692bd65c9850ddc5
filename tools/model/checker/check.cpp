// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "check.hpp"
#include <fmt/format.h>

namespace ksync::detail::model {

namespace {

constexpr u32 deep_repeats = 200;
constexpr u32 sampled_oddities = 3;
/// For a search that is small, or that has met something endless, more time would show little.
constexpr double brief_seconds = 2;

std::string count_of(u64 executions) { return fmt::format("{} execution{}", executions, executions == 1 ? "" : "s"); }

/// From the cheapest search to the deepest, until one is exhaustive or too large.
class checker {
public:
    checker(library& loaded, const scenario& played, effort how_hard, order_policy* orders)
        : loaded_(loaded), how_hard_(how_hard), searches_(loaded, played, how_hard, orders),
          runs_(how_hard.runs != 0 ? how_hard.runs : endless),
          seconds_(how_hard.seconds != 0 ? how_hard.seconds : 1e30),
          systematic_seconds_(how_hard.is_program ? seconds_ * 0.8 : seconds_)
    {}

    finding run()
    {
        constexpr u64 probes = 100;
        const search_depth sampled{sampled_oddities, deep_repeats, how_hard_.is_program ? events_ : 5 * events_};
        const double brief = how_hard_.is_program ? std::min(brief_seconds, seconds_) : 1e30;
        const search_report first = searches_.probe(sampled, {std::min(probes, runs_), brief / 4});
        if (!passes(first))
            return found_;
        tally samples = first.met;
        if (samples.has_timed_out)
            return conclude(samples, fmt::format("bounded: {} at random", count_of(samples.executions)));

        search_report last = searches_.explore({0, 1, events_}, {runs_, systematic_seconds_, seconds_});
        if (!passes(last))
            return found_;
        std::string extent = extent_of(last, "");
        if (last.is_finished && (last.met.has_skipped_oddity || last.met.has(caveat::shortcut))) {
            const std::string shallow =
                extent_of(last, last.met.has_skipped_oddity ? " without a spurious failure or wake-up" : "");
            has_oddities_ = last.met.has_skipped_oddity;
            search_report deep = searches_.explore({1, deep_repeats, events_}, {runs_, systematic_seconds_, brief});
            if (!passes(deep))
                return found_;
            extent = deep.is_finished ? extent_of(deep, "")
                                      : fmt::format("{}, and {} of a deeper search", shallow, deep.met.executions);
            if (!deep.is_finished)
                deep.met.add(last.met);
            last = std::move(deep);
        }
        const tally& met = last.met;
        found_.is_exhaustive = last.is_finished && met.executions != 0 && !met.has(caveat::unseen) &&
                               !met.has(caveat::limit) && !met.has(caveat::bound) && !met.has(caveat::shortcut);
        if (found_.is_exhaustive)
            return conclude(met, "exhaustive, " + count_of(met.executions));
        // Samples would find nothing that the search has not.
        if (last.is_finished && !met.has(caveat::limit) && !met.has(caveat::shortcut))
            return conclude(met, "bounded: " + extent);

        const double until = how_hard_.is_program ? seconds_ : searches_.seconds() + seconds_ / 2;
        const bool is_out_of_time = searches_.seconds() >= systematic_seconds_;
        const search_report more = searches_.sample(
            sampled, {runs_ / 2, is_out_of_time ? until : std::min(until, searches_.seconds() + brief)},
            how_hard_.seed);
        if (!passes(more))
            return found_;
        samples.add(more.met);
        extent = fmt::format("bounded: {}, and {} at random", extent, samples.executions);
        // A sample leaves out all but itself anyway.
        std::erase_if(samples.caveats, [](const caveat& each) { return each.what > caveat::limit; });
        last.met.add(samples);
        return conclude(last.met, extent);
    }

private:
    bool passes(const search_report& report)
    {
        found_.failed = report.failed;
        found_.met.add(report.met);
        found_.runs += report.met.runs;
        return !report.failed;
    }

    std::string extent_of(const search_report& report, const char* which)
    {
        if (report.is_finished)
            return fmt::format("{}{}{}", *which ? "all " : "", count_of(report.met.executions), which);
        constexpr double seconds_for_estimate = 0.2;
        const double all =
            !how_hard_.tells_story
                ? 0
                : searches_.estimate({0, 1, events_},
                                     {std::max<u64>(runs_ / 50, 1),
                                      searches_.seconds() + (how_hard_.is_program ? seconds_for_estimate : 1e30)});
        return fmt::format("{} executions{}", report.met.executions,
                           all > static_cast<double>(report.met.executions) ? " of roughly " + roughly(all) : "");
    }

    finding conclude(const tally& met, std::string extent)
    {
        const u32 goals = found_.met.goals;
        found_.met = met;
        found_.met.goals = goals;
        if (has_oddities_ && found_.is_exhaustive)
            extent += ", with up to one spurious failure or wake-up in each thread";
        for (const std::string& each : words_for(loaded_, met, {caveat::limit, caveat::bound, caveat::shortcut}))
            extent += "; " + each;
        found_.extent = std::move(extent);
        return found_;
    }

    library& loaded_;
    const effort how_hard_;
    searches searches_;
    const u64 runs_;
    const double seconds_;
    const double systematic_seconds_;
    /// For each thread.
    const u32 events_ = !how_hard_.is_program ? 600 : loaded_.host.is_kernel_code ? 3000 : 10000;
    bool has_oddities_ = false;
    finding found_;
};

} // namespace

finding check(library& loaded, const scenario& played, effort how_hard, order_policy* orders)
{
    return checker(loaded, played, how_hard, orders).run();
}

std::vector<std::string> words_for(library& loaded, const tally& met, std::initializer_list<caveat::kind> kinds)
{
    std::map<std::string, std::set<std::string>> lines;
    for (const caveat& each : met.caveats) {
        if (std::ranges::count(kinds, each.what) == 0)
            continue;
        std::set<std::string>& own = lines[each.text];
        const auto* const code = std::bit_cast<const std::byte*>(each.address);
        if (const site at = code ? loaded.source.line_of(site::of_call(code), {&code, 1}).at : site("", 0);
            at.line != 0)
            own.insert(fmt::format("{}:{}", tool::fs::path(at.file).filename().native(), at.line));
    }
    std::vector<std::string> words;
    for (const auto& [text, places] : lines)
        words.push_back(places.empty() ? text : fmt::format("{} ({})", text, fmt::join(places, ", ")));
    return words;
}

} // namespace ksync::detail::model
