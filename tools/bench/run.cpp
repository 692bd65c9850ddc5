// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "run.hpp"
#include "idle_readers.hpp"
#include "result_writer.hpp"
#include "sleepers.hpp"
#include "sweep.hpp"

#include <tools/harness/selection.hpp>

namespace ksync::detail::bench {

namespace {

constexpr u64 default_window_ns = 30 * millisecond;
/// Beside busy threads, a window must span many time slices. Linux's plain grace period takes several ticks too.
constexpr u64 default_long_window_ns = 150 * millisecond;
constexpr u64 shortest_window_ns = millisecond;
constexpr u32 hashed_keys = 100000;

struct contender {
    const subject* who = nullptr;
    bool chosen = false;
    u32 cases = 0;
    measurement* found = nullptr;

    [[nodiscard]] bool runs(const bench_case& what) const noexcept
    {
        const bool may_share_a_cpu = what.threads > ksync_host_cpu_count() || what.busy != 0;
        const bool would_hang = spins_for_others(*who) && may_share_a_cpu && !may_sleep_here();
        return chosen && who->measure_of(what.kind) && who->takes(what.threads) && !would_hang;
    }
};

class benchmark_run : non_movable {
public:
    benchmark_run(const settings& options, std::span<const subject> offered, result_writer& out) noexcept
        : options_(options), cases_(options), out_(out), contenders_(static_cast<u32>(offered.size()))
    {
        for (u32 index = 0; index < contenders_.size(); ++index) {
            contenders_[index].who = &offered[index];
            contenders_[index].chosen = is_chosen(offered[index], options, offered);
        }
        cases_.for_each([this](const bench_case& what) {
            for (contender& each : contenders_)
                each.cases += each.runs(what) ? 1U : 0U;
            case_count_ += anybody_runs(what) ? 1U : 0U;
        });
    }

    bool execute() noexcept
    {
        bool whole = static_cast<bool>(contenders_);
        cases_.for_each([&](bench_case what) {
            what.hashed_keys = hashed_keys;
            whole = whole && (!anybody_runs(what) ||
                              (provide_sleepers(has_idle_readers(what) ? 0 : what.sleepers) && run_case(what)));
        });
        destroy(sleepers_);
        return whole;
    }

private:
    /// They stay from case to case, since ten thousand take a second to start.
    bool provide_sleepers(u32 count) noexcept
    {
        if (std::exchange(sleeper_count_, count) == count)
            return true;
        destroy(sleepers_);
        sleepers_ = create<sleepers>(count);
        const bool has_all = sleepers_ && *sleepers_;
        if (!has_all && !ksync_host_should_stop())
            ksync_host_progress(
                (text() << "the system ran out of memory or threads for " << count << " sleepers").c_str());
        return has_all;
    }

    [[nodiscard]] bool anybody_runs(const bench_case& what) const noexcept
    {
        for (const contender& each : contenders_) {
            if (each.runs(what))
                return true;
        }
        return false;
    }

    [[nodiscard]] u64 window_of(const contender& each, const bench_case& what) const noexcept
    {
        const bool spans_grace_periods =
            in_kernel && (what.kind == workload::grace_period || what.kind == workload::retire);
        if (options_.seconds.ns == 0)
            return what.busy != 0 || spans_grace_periods ? default_long_window_ns : default_window_ns;
        const u64 windows = each.cases * (options_.repeats.value + options_.latency.value);
        return larger(options_.seconds.ns / windows, shortest_window_ns);
    }

    [[gnu::noinline]] bool run_case(const bench_case& what) noexcept
    {
        ++cases_begun_;
        // Otherwise the previous case's threads would count as this one's load.
        for (cpu_wait_history& cpu : ksync_wait_policy.cpus)
            cpu.forget_load();
        bool whole = true;
        for (contender& each : contenders_) {
            each.found = each.runs(what) ? create<measurement>(what.threads) : nullptr;
            if (each.runs(what) && (!each.found || !each.found->by_thread))
                whole = false;
        }
        // Rounds interleave the contenders, so that a noisy spell falls on all of them.
        for (u32 round = 0; whole && round < options_.repeats.value + options_.latency.value; ++round)
            whole = run_round(what, round);
        if (!whole && !ksync_host_should_stop())
            ksync_host_progress(
                (text() << "the system ran out of memory or threads for " << what.threads << " workers").c_str());
        for (contender& each : contenders_) {
            if (each.found && each.found->windows != 0)
                out_.add(*each.who, what, *each.found);
            destroy(std::exchange(each.found, nullptr));
        }
        return whole;
    }

    bool run_round(const bench_case& what, u32 round) noexcept
    {
        announce(what, round);
        for (u32 turn = 0; turn < contenders_.size(); ++turn) {
            // Alternate the direction, so that no contender always runs after the same one.
            const contender& each = contenders_[round % 2 == 0 ? turn : contenders_.size() - 1 - turn];
            if (!each.found)
                continue;
            const window how{what, window_of(each, what), round == options_.repeats.value, *each.found,
                             each.who->c_loops};
            if (!each.who->measure_of(what.kind)(how) || ksync_host_should_stop())
                return false;
        }
        return true;
    }

    [[gnu::noinline]] void announce(const bench_case& what, u32 round) noexcept
    {
        if (round != 0 && now_ns() - announced_ns_ < 10 * second)
            return;
        announced_ns_ = now_ns();
        text line;
        line << "case " << cases_begun_ << " of " << case_count_ << ": " << name_of(what.kind) << ", " << what.threads
             << (what.threads == 1 ? " thread" : " threads");
        if (what.busy != 0)
            line << " beside " << what.busy << " busy";
        if (what.sleepers != 0)
            line << " beside " << what.sleepers << " asleep";
        if (round != 0)
            line << ", round " << round + 1;
        ksync_host_progress(line.c_str());
    }

    const settings& options_;
    const sweep cases_;
    result_writer& out_;
    heap_array<contender> contenders_;
    sleepers* sleepers_ = nullptr;
    u32 sleeper_count_ = 0;
    u32 case_count_ = 0;
    u32 cases_begun_ = 0;
    u64 announced_ns_ = 0;
};

} // namespace

std::span<const subject> subjects() noexcept { return all_subjects<subject, peer_catalog>(); }

bool is_chosen(const subject& candidate, const settings& options, std::span<const subject> offered) noexcept
{
    const option::names& named = options.bench_type;
    if (named.contains(candidate.name))
        return true;
    if (candidate.from == origin::peer && options.peers.value == 0)
        return false;
    if (candidate.comes_with)
        return named.empty() || named.contains(candidate.comes_with);
    if (candidate.from != origin::peer)
        return named.empty();
    // Such a peer may promise less than its peer group, so it runs only with ksync's version of its algorithm.
    if (candidate.has(classic) && candidate.twin_of)
        return named.empty() || named.contains(candidate.twin_of);
    for (const subject& rival : offered) {
        const bool is_named = named.empty() || named.contains(rival.name);
        if (is_named && rival.from != origin::peer && same_text(rival.peer_group, candidate.peer_group))
            return true;
    }
    return named.empty();
}

bool run(const settings& options, std::span<const subject> offered, const char* where_members) noexcept
{
    result_writer out(where_members, measure_line_latency());
    const bool whole = benchmark_run(options, offered, out).execute();
    out.finish(whole);
    return whole;
}

} // namespace ksync::detail::bench
