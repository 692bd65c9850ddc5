// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "run.hpp"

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

outcome run_subject(const settings& options, const subject& each, const ktap& parent) noexcept
{
    subject narrowed = each;
    narrowed.subtest_count = 0;
    for (const subtest& test : std::span(each.subtests, each.subtest_count)) {
        if (options.runs(*test.kind))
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
    for (const subtest& test : tests) {
        const u64 duration = options.duration_ns_for(each) / weights * test.weight;
        const plan what{options,        each, test.kind->name, thread_counts_for(options, each, test), duration,
                        test.disturbed, out};
        const char* excuse = why_not_to_run();
        // Threads spin-wait for each other in scripted subtests, and in the subtest of kind::once.
        const bool must_give_way = !test.disturbed || each.family == kind::once || spins_for_others(each);
        if (!excuse && must_give_way && !may_sleep_here())
            excuse = "waiters cannot give way on a kernel without CONFIG_PREEMPT_COUNT";
        if (!excuse && in_kernel && each.has(preemption_off) && ksync_host_cpu_count() == 1)
            excuse = test.kind->why_two_cpus;
        if (!excuse && overall.result == verdict::fail)
            excuse = "an earlier subtest failed";
        const outcome ended = excuse ? outcome{verdict::skip, excuse} : test.run(what);
        out.result(test.kind->name, ended);
        if (&test == tests.data() || (ended.result >= verdict::fail && ended.result > overall.result))
            overall = ended;
    }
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
    out.comment(header << "ksync torture in " << (in_kernel ? "the kernel" : "userspace") << ": seed "
                       << options.seed.value << ", " << ksync_host_cpu_count() << " CPUs, "
                       << thousandths{options.seconds.ns / millisecond} << " s each");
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
