// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "searches.hpp"
#include "crew.hpp"
#include <chrono>
#include <cmath>
#include <ctime>
#include <fmt/core.h>
#include <tools/model/graph/explorer.hpp>
#include <tools/model/graph/sampler.hpp>
#include <tools/support/output.hpp>

namespace ksync::detail::model {

namespace {

/// A short search stays on one core, so that it tells the same story each time.
constexpr double seconds_alone = 0.05;
constexpr double seconds_between_forks = 0.005;
constexpr double seconds_between_reports = 3;
constexpr double seconds_for_estimate = 0.1;

bool is_failure(ending how) { return how == ending::failed || how == ending::diverged; }

} // namespace

std::string roughly(double count)
{
    constexpr double most_written_out = 1e7;
    const double unit = std::max(1.0, std::pow(10, std::floor(std::log10(std::max(count, 1.0))) - 1));
    return count < most_written_out ? fmt::format("{:.0f}", std::ceil(count / unit) * unit)
                                    : fmt::format("{:.0e}", count);
}

/// One process's part of one search.
class searches::shift : non_movable {
public:
    shift(searches& owner, budget given, search_depth depth)
        : owner_(owner), budget_(given), depth_(depth), crew_(owner.how_hard_.cores), began_(owner.seconds()),
          next_fork_(began_ + seconds_alone)
    {}

    /// Calls `split(is_child)` in both copies after a fork.
    search_report work(search& choices, const std::function<bool()>& can_split, const std::function<void(bool)>& split)
    {
        while (choices.advance()) {
            const ending how = owner_.run_.run(choices, report_.met);
            report_.must_restart = how == ending::relearned;
            if (is_failure(how)) {
                crew_.shared().must_stop = true;
                report_.failed = owner_.explain(choices, how);
            }
            // Clocks cost too much for each run, unless runs are long.
            const bool is_due = report_.met.runs >= next_look_ || how == ending::stopped;
            if (report_.failed || report_.must_restart || report_.met.runs >= budget_.runs || (is_due && !look_up())) {
                report_.is_finished = !report_.failed && !report_.must_restart && !choices.advance();
                crew_.shared().must_stop = crew_.shared().must_stop || !report_.is_finished;
                break;
            }
            if (is_due && now_ >= next_fork_ && can_split())
                share(split);
        }
        return finish();
    }

private:
    /// Says whether to go on.
    bool look_up()
    {
        constexpr double seconds_between_looks = 0.001;
        constexpr u64 most_runs_between_looks = 64;
        const double before = std::exchange(now_, owner_.seconds());
        stride_ = now_ - before < seconds_between_looks ? std::min(2 * stride_, most_runs_between_looks) : 1;
        next_look_ = report_.met.runs + stride_;
        crew_.shared().executions += report_.met.executions - std::exchange(executions_told_, report_.met.executions);
        const tally& met = report_.met;
        if (met.has(caveat::limit) || met.has(caveat::shortcut) || met.has(caveat::unseen))
            budget_.until = std::min(budget_.until, now_ + budget_.in_vain);
        show_progress();
        return now_ < budget_.until && !crew_.must_stop();
    }

    void show_progress()
    {
        if (!owner_.how_hard_.shows_progress || crew_.is_helper() || owner_.seconds() < owner_.next_report_)
            return;
        const double now = owner_.seconds();
        owner_.next_report_ = now + seconds_between_reports;
        const u64 executions = crew_.shared().executions;
        if (depth_.is_sampled)
            return tool::say(fmt::format("{:.0f} s: sampled {} executions", now, executions));
        if (!estimate_)
            estimate_ = owner_.estimate(depth_, {endless, now + seconds_for_estimate});
        const double to_come = *estimate_ / static_cast<double>(std::max<u64>(executions, 1)) - 1;
        tool::say(fmt::format("{:.0f} s: searched {} executions{}", now, executions,
                              to_come <= 0 ? ", which is more than the estimate"
                                           : fmt::format(" of roughly {}, which would take {} s more",
                                                         roughly(*estimate_), roughly((now - began_) * to_come))));
    }

    void share(const std::function<void(bool)>& split)
    {
        next_fork_ = now_ + seconds_between_forks;
        const crew::copy made = crew_.fork_helper();
        if (made == crew::copy::none)
            return;
        split(made == crew::copy::child);
        if (made == crew::copy::child) {
            report_.met.executions = report_.met.runs = executions_told_ = next_look_ = 0;
            report_.met.outcomes.clear();
        }
    }

    search_report finish()
    {
        report_.learned = owner_.learned_;
        if (crew_.is_helper())
            crew_.leave(report_.encoded());
        for (const std::string& each : crew_.collect([this] { show_progress(); }))
            report_.add(search_report::decoded(each));
        owner_.learned_ = report_.learned;
        return report_;
    }

    searches& owner_;
    budget budget_;
    const search_depth depth_;
    crew crew_;
    std::optional<double> estimate_;
    search_report report_;
    const double began_;
    double now_ = began_;
    double next_fork_;
    u64 next_look_ = 0;
    u64 stride_ = 1;
    u64 executions_told_ = 0;
};

searches::searches(library& loaded, const scenario& played, effort how_hard, order_policy* orders)
    : loaded_(loaded), how_hard_(how_hard),
      run_(loaded.host, played, learned_,
           {how_hard.is_program, how_hard.collects_outcomes, orders,
            how_hard.is_program ? static_cast<u32>(std::max(1.0, how_hard.seconds / 2)) : ~u32{0}}),
      next_report_(1)
{
    started_ = seconds();
}

double searches::seconds() const
{
    const std::chrono::duration<double> by_clock = std::chrono::steady_clock::now().time_since_epoch();
    const bool is_cpu_time = !how_hard_.is_program && how_hard_.seconds != 0;
    return (is_cpu_time ? static_cast<double>(std::clock()) / CLOCKS_PER_SEC : by_clock.count()) - started_;
}

search_report searches::explore(search_depth depth, budget given)
{
    for (;;) {
        explorer choices(run_.model(), run_.thread_limit(), depth);
        search_report report =
            shift(*this, given, depth)
                .work(
                    choices, [&] { return choices.can_split(); }, [&](bool is_child) { choices.keep_half(is_child); });
        if (!report.must_restart || report.failed)
            return report;
    }
}

search_report searches::sample(search_depth deepest, budget given, u64 seed)
{
    for (;;) {
        sampler choices(run_.model(), run_.thread_limit(), deepest, seed);
        search_report report =
            shift(*this, given, choices.depth())
                .work(
                    choices, [] { return true; }, [&](bool is_child) { choices.branch_off(is_child); });
        if (!report.must_restart || report.failed)
            return report;
    }
}

double searches::estimate(search_depth depth, budget given)
{
    random_numbers random(how_hard_.seed);
    // Only a search may learn, since it must then start again.
    const lessons known = learned_;
    tally met;
    double sum = 0;
    u64 descents = 0;
    for (; met.runs < given.runs && (descents == 0 || seconds() < given.until); ++descents) {
        explorer choices(run_.model(), run_.thread_limit(), depth);
        for (double stands_for = 1; (stands_for *= choices.advance_at_random(random)) != 0 && met.runs < given.runs &&
                                    seconds() < given.until + 1;)
            sum += run_.run(choices, met) == ending::complete ? stands_for : 0;
        learned_ = known;
    }
    return sum / static_cast<double>(descents);
}

search_report searches::probe(search_depth deepest, budget given)
{
    constexpr u64 most_repeated = 8;
    search_report report;
    for (u64 round = 0; round < given.runs && !report.failed && !report.met.has_timed_out &&
                        (round == 0 || seconds() < given.until);) {
        sampler choices(run_.model(), run_.thread_limit(), deepest, scatter(how_hard_.seed) + round);
        choices.advance();
        ending how = run_.run(choices, report.met);
        if (how == ending::relearned)
            continue;
        if (how == ending::complete && round < most_repeated && how_hard_.is_program) {
            const std::string output = run_.output();
            replay again(choices.current(), choices.depth());
            tally ignored;
            if (const ending repeated = run_.run(again, ignored); repeated != how || run_.output() != output)
                how = repeated == ending::diverged ? repeated : ending::failed;
        }
        if (is_failure(how))
            report.failed = explain(choices, how);
        ++round;
    }
    return report;
}

/// Looks for a smaller execution that fails in the same way, and tells of that.
failure searches::explain(const search& failed, ending how)
{
    const fault first = run_.failure();
    if (!how_hard_.tells_story)
        return {first.what, first.text, {}, how == ending::diverged, run_.has_run_unseen_code()};
    failure told = tell_failure(loaded_, run_, failed.current(), failed.depth(), how);
    if (told.has_diverged)
        return told;
    constexpr u32 runs_of_each = 1000;
    constexpr u64 most_events = 400000;
    constexpr double longest = 2;
    search_depth plain = failed.depth();
    plain.is_sampled = false;
    explorer systematic(run_.model(), run_.thread_limit(), {0, 1, plain.events_per_thread});
    explorer as_deep(run_.model(), run_.thread_limit(), plain);
    sampler at_random(run_.model(), run_.thread_limit(), plain, how_hard_.seed);
    std::optional<replay> smallest;
    u32 least = first.size;
    const double until = seconds() + longest;
    for (search* choices : std::initializer_list<search*>{&systematic, &as_deep, &at_random}) {
        tally met;
        for (u64 events = 0;
             met.runs < runs_of_each && events < most_events && seconds() < until && choices->advance();) {
            const ending ended = run_.run(*choices, met);
            events += choices->current().size();
            if (ended == ending::relearned || ended == ending::diverged)
                return told;
            const fault& other = run_.failure();
            if (ended == ending::failed && other.what == first.what && other.text == first.text && other.size < least) {
                least = other.size;
                smallest.emplace(choices->current(), choices->depth());
            }
        }
    }
    if (!smallest)
        return told;
    failure shorter = tell_failure(loaded_, run_, smallest->current(), smallest->depth(), ending::failed);
    shorter.is_doubtful = run_.has_run_unseen_code();
    return shorter.has_diverged ? told : shorter;
}

} // namespace ksync::detail::model
