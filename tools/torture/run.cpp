// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "run.hpp"

#include "perturbed/mishap.hpp"
#include "perturbed/slow_paths.hpp"

namespace ksync::detail::torture {
namespace {

bool is_chosen(const settings& options, const subject& each) noexcept
{
    return options.torture_type.empty() ? each.from != origin::planted : options.torture_type.contains(each.name);
}

const char* why_not_to_run() noexcept
{
    if (threads_are_stuck())
        return "an earlier test left threads stuck";
    return ksync_host_should_stop() ? "the run was stopped" : nullptr;
}

thread_counts thread_counts_for(const settings& options, const subject& each, const subtest& test) noexcept
{
    if (test.scripted_threads != 0)
        return {each.takes(test.scripted_threads) ? test.scripted_threads : each.thread_limit, 0};
    const bool has_readers = each.family == kind::rwlock || each.family == kind::seq || each.family == kind::rcu ||
                             each.family == kind::hazard || holds_keys(each.family);
    return has_readers ? options.mostly_readers() : options.all_alike(each);
}

u64 percent_perturbed(const settings& options, const subject& each, const subtest_kind& kind) noexcept
{
    if (!each.perturbed || kind.runs_on == code::shipped || options.perturb.value == 0)
        return 0;
    return kind.runs_on == code::perturbed ? 100 : options.perturb.value;
}

outcome run_perturbed(const subtest& test, plan what, const perturbed_subject& twin) noexcept
{
    // More would fill the copy's small tables for good.
    constexpr u32 most_in_a_role = 128;
    what.threads = {smaller(what.threads.writers, most_in_a_role), smaller(what.threads.readers, most_in_a_role)};
    what.perturbed = &twin;
    const u64 blocks_before = blocks_in_use();
    if (!twin.begin_copy())
        return report_lack_of("memory", what);
    const outcome ended = test.run(what);
    if (ended.result != verdict::timeout && !twin.end_copy() && ended.result < verdict::fail) {
        what.out.comment(what.heading() << "FAILED: the library still counts a reader or a job that has ended");
        return {verdict::fail};
    }
    // Others may keep nodes for their next use.
    if (what.subject.has(central) && ended.result < verdict::fail && blocks_in_use() != blocks_before) {
        what.out.comment(what.heading() << "FAILED: memory was leaked (expected " << blocks_before
                                        << " blocks in use, found " << blocks_in_use() << ')');
        return {verdict::fail};
    }
    return ended;
}

/// First on the code as it ships, and then on the perturbed copy. Contention in either makes a pass.
outcome run_passes(const subject& each, const subtest& test, plan what) noexcept
{
    const u64 percent = percent_perturbed(what.options, each, *test.kind);
    const u64 perturbed_ns = what.duration_ns / 100 * percent;
    what.duration_ns -= perturbed_ns;
    const outcome shipped = percent != 100 ? test.run(what) : outcome{verdict::skip};
    if (percent == 0 || shipped.result >= verdict::fail || (percent != 100 && why_not_to_run()))
        return shipped;
    what.duration_ns = perturbed_ns;
    const outcome perturbed = run_perturbed(test, what, *each.perturbed);
    return perturbed.result == verdict::skip && percent != 100 ? shipped : perturbed;
}

outcome run_subject(const settings& options, const subject& each, const ktap& parent) noexcept
{
    subject narrowed = each;
    narrowed.subtest_count = 0;
    for (const subtest& test : std::span(each.subtests, each.subtest_count)) {
        const bool has_code =
            test.kind->runs_on != code::perturbed || percent_perturbed(options, each, *test.kind) != 0;
        if (options.runs(*test.kind) && has_code)
            narrowed.add(test);
    }
    if (narrowed.subtest_count == 0)
        return {verdict::skip, "it has none of the chosen subtests"};
    const std::span<const subtest> tests(narrowed.subtests, narrowed.subtest_count);
    u32 weights = 0;
    for (const subtest& test : tests)
        weights += test.weight;

    ktap out = parent.subtests(each.name, narrowed.subtest_count);
    outcome overall{};
    forget_slow_paths();
    for (const subtest& test : tests) {
        const u64 duration = options.duration_ns_for(each) / larger(weights, 1U) * test.weight;
        const plan what{options,  each,           *test.kind, thread_counts_for(options, each, test),
                        duration, test.disturbed, out};
        const char* excuse = why_not_to_run();
        // Threads spin-wait for each other in scripted subtests, and in the subtest of kind::once.
        const bool must_give_way = !test.disturbed || each.family == kind::once || spins_for_others(each);
        if (!excuse && must_give_way && !may_sleep_here())
            excuse = "waiters cannot give way on a kernel without CONFIG_PREEMPT_COUNT";
        if (!excuse && in_kernel && each.has(preemption_off) && ksync_host_cpu_count() == 1)
            excuse = test.kind->why_two_cpus;
        if (!excuse && overall.result == verdict::fail)
            excuse = "an earlier subtest failed";
        const outcome ended = excuse ? outcome{verdict::skip, excuse} : run_passes(each, test, what);
        out.result(test.kind->name, ended);
        if (&test == tests.data() || (ended.result >= verdict::fail && ended.result > overall.result))
            overall = ended;
    }
    if (each.perturbed && overall.result == verdict::pass)
        report_slow_paths(out, each.perturbed->paths);
    return overall;
}

} // namespace

verdict run(settings& options, std::span<const subject> offered) noexcept
{
    if (!options.seed.given)
        options.seed.value = scatter(now_ns()) >> 32;
    u32 chosen = 0;
    for (const subject& each : offered)
        chosen += is_chosen(options, each) ? 1U : 0U;

    ktap out(chosen);
    text header;
    const u64 usual_ns = options.duration_ns_for({});
    header << "ksync torture in " << (in_kernel ? "the kernel" : "userspace") << ": seed " << options.seed.value << ", "
           << ksync_host_cpu_count() << " CPUs, " << thousandths{usual_ns / millisecond} << " s each";
    if (const u64 core_ns = options.duration_ns_for({"", "", kind::lock, central, 0}); core_ns != usual_ns)
        header << ", and " << thousandths{core_ns / millisecond} << " s in the core";
    out.comment(header);
    for (const bool is_central : {true, false}) {
        for (const subject& each : offered) {
            if (each.has(central) != is_central || !is_chosen(options, each))
                continue;
            const char* excuse = why_not_to_run();
            out.result(each.name, excuse ? outcome{verdict::skip, excuse} : run_subject(options, each, out));
        }
    }
    out.totals();
    abandon_stuck_run();
    return out.overall();
}

} // namespace ksync::detail::torture
