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

inline constexpr const char* subtest_names[] = {"stress",      "relay",        "duel",      "fifo",        "phases",
                                                "upgrade",     "hangs",        "combine",   "c_interface", "history",
                                                "resize",      "in_place",     "as_lock",   "as_barrier",  "membership",
                                                "heavy_fence", "fwd_progress", "stall_cpu", "object_debug"};

struct settings {
#define KSYNC_OPTIONS <tools/torture/options.def>
#include <tools/harness/option_table.def>

    [[nodiscard]] const option::names& chosen() const noexcept { return torture_type; }
    [[nodiscard]] u32 most_threads() const noexcept { return nwriters_stress.or_else(threads.or_else(1)); }

    /// Checks the constraints between options. On failure, says why in `error`.
    bool check(platform_kind where, text& error) const noexcept
    {
        if (!all_are_known(subtests, "subtest", subtest_names, error))
            return false;
        constexpr u64 shortest_interval_us = 50; // or timers would leave the workers no time
        if (onoff_interval.value != 0 && where != platform_kind::kernel)
            error << "onoff_interval: only the kernel can take CPUs off line: add --in vm";
        else if (irq_interval.value != 0 && irq_interval.value < shortest_interval_us)
            error << "irq_interval: must be 0, or at least " << shortest_interval_us;
        else if (preempt_interval.value != 0 && preempt_interval.value < shortest_interval_us)
            error << "preempt_interval: must be 0, or at least " << shortest_interval_us;
        else if (timeout.ns < 4 * long_hold.value * millisecond)
            error << "timeout: must be at least four times long_hold, or a long hold would count as a hang";
        else if (runs("stall_cpu") && KSYNC_CONFIG_RCU_STALL_SECONDS == 0)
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

    /// Three subtests have an option of the same name, which counts unless `subtests` is given.
    [[nodiscard]] bool runs(const char* subtest) const noexcept
    {
        if (!subtests.empty())
            return subtests.contains(subtest);
        if (same_text(subtest, "fwd_progress"))
            return fwd_progress.value != 0;
        if (same_text(subtest, "stall_cpu"))
            return stall_cpu.value != 0;
        return !same_text(subtest, "object_debug") || object_debug.value != 0;
    }

    /// 0 if no reader stalls.
    [[nodiscard]] u64 stall_seconds() const noexcept
    {
        return runs("stall_cpu") ? larger(stall_cpu.value, u64{KSYNC_CONFIG_RCU_STALL_SECONDS + 1}) : 0;
    }

    [[nodiscard]] bool boosts(const description& subject) const noexcept
    {
        return rt_boost.value == 2 || (rt_boost.value == 1 && subject.has(inherits_priority));
    }

    [[nodiscard]] u64 duration_ns_for(const description& subject) const noexcept
    {
        return subject.has(classic) && classic_seconds.ns != 0 ? classic_seconds.ns : seconds.ns;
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
