// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/config.h>
#include <tools/harness/cpu_list.hpp>

namespace ksync::detail::torture {

/// How many threads take each role. Writers come first.
struct thread_counts {
    u32 writers;
    u32 readers;

    [[nodiscard]] u32 size() const noexcept { return writers + readers; }
};

struct option_values {
#define KSYNC_OPTIONS <tools/torture/options.def>
#include <tools/harness/option_table.def>
};

/// What a subtest runs on. See perturbed/copy.hpp.
enum class code : u8 { shipped, perturbed, both };

/// What holds for a subtest, whichever primitive it runs on.
struct subtest_kind {
    const char* name;
    /// Unless `subtests` is given, it runs only if this option is not 0.
    option::number option_values::*switched_by = nullptr;
    /// Why a kernel needs a second CPU to run it on a primitive that turns preemption off.
    const char* why_two_cpus = nullptr;
    code runs_on = code::shipped;
    /// Each worker hands its work to one short-lived thread after another.
    bool churns = false;
    bool takes_cpus_off_line = false;
};

// clang-format off
#define KSYNC_TORTURE_SUBTESTS(X) \
    X(stress, .runs_on = code::both) \
    X(promises, .why_two_cpus = no_cpu_for_a_waiter, .runs_on = code::both) \
    X(c_promises, .why_two_cpus = no_cpu_for_a_waiter) \
    X(relay, .why_two_cpus = no_cpu_for_a_waiter) \
    X(duel, .why_two_cpus = no_cpu_for_a_waiter, .runs_on = code::both) \
    X(fifo, .why_two_cpus = no_cpu_for_a_waiter, .runs_on = code::both) \
    X(late_stores, .runs_on = code::perturbed) \
    X(backlog, .runs_on = code::both) \
    X(mishaps, .runs_on = code::perturbed) \
    X(crowd, .runs_on = code::both) \
    X(churn, .runs_on = code::both, .churns = true) \
    X(fork, .runs_on = code::both) \
    X(hotplug, .switched_by = &option_values::hotplug, .runs_on = code::both, .takes_cpus_off_line = true) \
    X(phases, .why_two_cpus = no_cpu_for_a_waiter) \
    X(hangs, .why_two_cpus = no_cpu_for_a_waiter) \
    X(upgrade) X(combine) X(c_interface) X(linux_idiom) X(history) X(resize) X(in_place) X(operations) X(as_lock) X(as_barrier) X(membership) \
    X(cpp_interface) X(platform) X(process) X(heavy_fence) X(signals) X(c_signals) \
    X(fwd_progress, .switched_by = &option_values::fwd_progress) \
    X(stall_cpu, .switched_by = &option_values::stall_cpu, \
      .why_two_cpus = "the stalled reader would leave no CPU to warn of it") \
    X(object_debug, .switched_by = &option_values::object_debug)
// clang-format on

struct subtest_kinds {
    static constexpr const char* no_cpu_for_a_waiter = "the holder would leave no CPU for a waiter";

#define KSYNC_KIND(called, ...) static constexpr subtest_kind called{.name = #called, __VA_ARGS__};
#define KSYNC_NAME(called, ...) #called,
    KSYNC_TORTURE_SUBTESTS(KSYNC_KIND)
    static constexpr const char* names[] = {KSYNC_TORTURE_SUBTESTS(KSYNC_NAME)};
#undef KSYNC_KIND
#undef KSYNC_NAME
};

struct settings : option_values {
    [[nodiscard]] const option::names& chosen() const noexcept { return torture_type; }
    [[nodiscard]] u32 most_threads() const noexcept { return nwriters_stress.or_else(threads.or_else(1)); }

    /// Checks the constraints between options. On failure, says why in `error`.
    bool check(platform_kind where, text& error) const noexcept
    {
        if (!all_are_known(subtests, "subtest", subtest_kinds::names, error))
            return false;
        constexpr u64 shortest_interval_us = 50; // or timers would leave the workers no time
        if (onoff_interval.value != 0 && where != platform_kind::kernel)
            error << "onoff_interval: only the kernel can take CPUs off line: add --in vm";
        else if (runs(subtest_kinds::hotplug) && where != platform_kind::kernel)
            error << "hotplug: only the kernel can take CPUs off line: add --in vm";
        else if (irq_interval.value != 0 && irq_interval.value < shortest_interval_us)
            error << "irq_interval: must be 0, or at least " << shortest_interval_us;
        else if (preempt_interval.value != 0 && preempt_interval.value < shortest_interval_us)
            error << "preempt_interval: must be 0, or at least " << shortest_interval_us;
        else if (timeout.ns < 4 * long_hold.value * millisecond)
            error << "timeout: must be at least four times long_hold, or a long hold would count as a hang";
        else if (runs(subtest_kinds::stall_cpu) && KSYNC_CONFIG_RCU_STALL_SECONDS == 0)
            error << "stall_cpu: .config turns the stall warning off";
        else if (stall_cpu.value != 0 && stall_cpu.value <= KSYNC_CONFIG_RCU_STALL_SECONDS)
            error << "stall_cpu: must be 0, or more than the " << u32{KSYNC_CONFIG_RCU_STALL_SECONDS}
                  << " s after which a stall is reported";
        else if (in_kernel == (where == platform_kind::kernel))
            check_this_machine(error);
        return error.size() == 0;
    }

    template <std::predicate<u32> F>
    bool check_binding(F has_cpu, text& error) const noexcept
    {
        for (u32 cpu = 0; cpu < KSYNC_HOST_MOST_CPUS; ++cpu) {
            if ((bind_readers.has(cpu) || bind_writers.has(cpu)) && !has_cpu(cpu)) {
                error << (bind_readers.has(cpu) ? "bind_readers" : "bind_writers") << ": the run has no CPU " << cpu;
                return false;
            }
        }
        return true;
    }

    [[nodiscard]] bool runs(const subtest_kind& subtest) const noexcept
    {
        if (!subtests.empty())
            return subtests.contains(subtest.name);
        return !subtest.switched_by || (this->*subtest.switched_by).value != 0;
    }

    /// 0 if no reader stalls.
    [[nodiscard]] u64 stall_seconds() const noexcept
    {
        return runs(subtest_kinds::stall_cpu) ? larger(stall_cpu.value, u64{KSYNC_CONFIG_RCU_STALL_SECONDS + 1}) : 0;
    }

    [[nodiscard]] bool boosts(const description& subject) const noexcept
    {
        return rt_boost.value == 2 || (rt_boost.value == 1 && subject.has(inherits_priority));
    }

    [[nodiscard]] u64 duration_ns_for(const description& subject) const noexcept
    {
        const u64 own = subject.has(central) ? core_seconds.ns : subject.has(classic) ? classic_seconds.ns : 0;
        const u64 given = own != 0 ? own : seconds.ns;
        return given != 0 ? given : (subject.has(central) ? 6 : 2) * second;
    }

    [[nodiscard]] u32 overtime_percent_for(const description& subject) const noexcept
    {
        return subject.has(central) ? overtime.or_else(core_seconds.ns == 0 && seconds.ns == 0 ? 200 : 0) : 0;
    }

    /// The most that one primitive is meant to take.
    [[nodiscard]] u64 longest_duration_ns() const noexcept
    {
        const description of_core{"", "", kind::lock, central, 0};
        const u64 for_core = duration_ns_for(of_core) / 100 * (100 + overtime_percent_for(of_core));
        return larger(for_core, larger(seconds.ns, classic_seconds.ns));
    }

    [[nodiscard]] thread_counts all_alike(const description& subject) const noexcept
    {
        const u32 wanted = nwriters_stress.or_else(total());
        return {subject.takes(wanted) ? wanted : subject.thread_limit, 0};
    }

    [[nodiscard]] thread_counts mostly_readers() const noexcept
    {
        const u32 writers = nwriters_stress.or_else(larger(total() / 4, 1U));
        return {writers, nreaders_stress.or_else(total() - smaller(writers, total()))};
    }

private:
    void check_this_machine(text& error) const noexcept
    {
        if (!check_binding(ksync_host_has_cpu, error) || in_kernel || (rt_boost.value != 2 && writer_fifo.value == 0))
            return;
        if (!ksync_host_set_real_time(true) || !ksync_host_set_real_time(false))
            error << (writer_fifo.value != 0 ? "writer_fifo" : "rt_boost")
                  << ": a real-time thread needs CAP_SYS_NICE or a limit from ulimit -r; or add --in vm";
    }

    [[nodiscard]] u32 total() const noexcept { return threads.or_else(larger(2 * ksync_host_cpu_count(), 8U)); }
};

} // namespace ksync::detail::torture
