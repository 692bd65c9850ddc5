// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rcu/detail/basic_rcu.hpp>

// A program has no such class, since it cannot turn preemption off.
#ifdef KSYNC_PLATFORM_KERNEL

namespace ksync {
namespace detail {

/// A CPU that runs our code has left any read-side critical section, since those cannot be preempted.
class sched_detector {
public:
    static constexpr const char* name = "rcu_sched";

    static no_token read_lock() noexcept
    {
        disable_preemption();
        return {};
    }

    static void read_unlock(no_token) noexcept { enable_preemption(); }

    static bool wait_for_readers(reader_wait how_long) noexcept
    {
        if (!how_long.unlimited())
            return false;
        // A hotplug callback may be the caller, or wait for it. Linux's own grace period works there, and covers all
        // code that runs with preemption off.
        if (!ksync_kernel_cpus_read_trylock()) {
            note_slow_path(slow_path::during_hotplug);
            ksync_kernel_synchronize_rcu();
            return true;
        }
        // Both fences pair with those by which a CPU that is passed over enters and leaves idle or userspace.
        fence(seq_cst);
        for (u32 cpu = 0; ksync_kernel_find_cpu_in_kernel(&cpu); ++cpu)
            ksync_kernel_visit_cpu(cpu, reader_wait::stall_ns, &warn_of_stall);
        fence(seq_cst);
        ksync_kernel_cpus_read_unlock();
        return true;
    }

    static bool may_be_reading() noexcept { return !may_sleep_here(); }

    template <std::invocable Wait>
    static void block(Wait wait) noexcept
    {
        if (KSYNC_CONFIG_DEBUG_RCU && preemption_is_disabled())
            report_misuse("a grace period is awaited with preemption off");
        wait();
    }

private:
    static void warn_of_stall(u32 cpu, u32 stalls) noexcept { reader_wait::warn_of_stall(name, stalls, "CPU ", cpu); }
};

} // namespace detail

/// Classic RCU, for the kernel only.
///
/// Any code that runs with preemption or interrupts off is a reader, and must not sleep.
///
/// Source: McKenney and Slingwine, "Read-Copy Update: Using Execution History to Solve Concurrency Problems",
///           PDCS 1998.
class rcu_sched : public detail::basic_rcu<detail::sched_detector> {};

} // namespace ksync

#endif
