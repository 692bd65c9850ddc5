// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "searches.hpp"
#include "crew.hpp"
#include <chrono>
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

bool is_failure(ending how) { return how == ending::failed || how == ending::diverged; }

} // namespace

/// One process's part of one search.
class searches::shift : non_movable {
public:
    shift(searches& owner, budget given, u32 cores, const char* activity)
        : owner_(owner), budget_(given), crew_(cores), activity_(activity), began_(owner.seconds()), next_fork_(began_ + seconds_alone)
    {}

    /// Calls `split(is_child)` in both copies after a fork.
    search_report work(search& choices, const std::function<double()>& take_progress, const std::function<bool()>& can_split,
                       const std::function<void(bool)>& split)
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
            if (report_.failed || report_.must_restart || report_.met.runs >= budget_.runs || (is_due && !look_up(take_progress()))) {
                report_.is_finished = !report_.failed && !report_.must_restart && !choices.advance();
                crew_.shared().must_stop = crew_.shared().must_stop || !report_.is_finished;
                break;
            }
            if (is_due && now_ >= next_fork_ && can_split())
                share(split);
        }
        crew_.shared().progress += take_progress();
        return finish();
    }

private:
    /// Says whether to go on.
    bool look_up(double progress)
    {
        constexpr double seconds_between_looks = 0.001;
        constexpr u64 most_runs_between_looks = 64;
        const double before = std::exchange(now_, owner_.seconds());
        stride_ = now_ - before < seconds_between_looks ? std::min(2 * stride_, most_runs_between_looks) : 1;
        next_look_ = report_.met.runs + stride_;
        crew_.shared().progress += progress;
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
        const double done = crew_.shared().progress;
        const u64 executions = crew_.shared().executions;
        const std::string estimate = done <= 0 ? ""
                                               : fmt::format(", of roughly {:.2g}: that would take {:.2g} s more",
                                                             static_cast<double>(executions) / done, (now - began_) * (1 - done) / done);
        tool::say(fmt::format("{:.0f} s: {} {} executions{}", now, activity_, executions, estimate));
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
        owner_.progress_ = crew_.shared().progress;
        return report_;
    }

    searches& owner_;
    budget budget_;
    crew crew_;
    const char* activity_;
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
      run_(loaded.host, played, learned_, {how_hard.is_program, how_hard.collects_outcomes, orders}), next_report_(1)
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
        search_report report = shift(*this, given, how_hard_.cores, "searched")
                                   .work(choices, [&] { return choices.take_progress(); }, [&] { return choices.can_split(); },
                                         [&](bool is_child) { choices.keep_half(is_child); });
        if (!report.must_restart || report.failed)
            return report;
    }
}

search_report searches::sample(search_depth deepest, budget given, u64 seed)
{
    for (;;) {
        sampler choices(run_.model(), run_.thread_limit(), deepest, seed);
        const double progress = progress_;
        search_report report = shift(*this, given, how_hard_.cores, "sampled")
                                   .work(choices, [] { return 0.0; }, [] { return true; }, [&](bool is_child) { choices.branch_off(is_child); });
        progress_ = progress;
        if (!report.must_restart || report.failed)
            return report;
    }
}

search_report searches::probe(search_depth deepest, budget given)
{
    constexpr u64 most_repeated = 8;
    search_report report;
    for (u64 round = 0; round < given.runs && !report.failed && (round == 0 || seconds() < given.until);) {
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
        for (u64 events = 0; met.runs < runs_of_each && events < most_events && seconds() < until && choices->advance();) {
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
