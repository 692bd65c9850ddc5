// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "actor.hpp"
#include "settings.hpp"

#include <tests/harness/ktap.hpp>
#include <tests/harness/rcu_thread.hpp>

namespace ksync::detail::torture {

/// One subtest, before it runs.
struct plan {
    const settings& options;
    const description& subject;
    const char* name;
    crew threads;
    u64 duration_ns;
    /// With preemption, interrupts, stutter and shuffling.
    bool disturbed;
    const ktap& out;

    [[nodiscard]] text heading() const noexcept
    {
        text line;
        line << name << ": ";
        return line;
    }
};

/// What a subtest's threads do. Anything that might hang belongs in work(), where it is watched.
class workload : pinned {
public:
    virtual void work(actor& self) noexcept = 0;

    virtual void interrupt(actor&) noexcept {}

    /// The last checks, once all is quiet.
    virtual void conclude(stage&, const tally<event>&) noexcept {}

    virtual void add_evidence(const plan&, const tally<event>&) noexcept {}

    /// Whether a thread can finish its operation while others pause.
    [[nodiscard]] virtual bool threads_are_independent() const noexcept { return true; }
    /// The event without which a run proves nothing.
    [[nodiscard]] virtual event contention() const noexcept = 0;

protected:
    ~workload() = default;
};

/// Runs a workload's threads under a watchdog, and reports the evidence.
outcome run_trial(workload& load, const plan& what) noexcept;

/// After a timeout, threads may still use their workload, and nothing more can be run.
bool threads_are_stuck() noexcept;

/// Ends the disturbances of a trial that timed out. That can hang too, so report first.
void abandon_stuck_trial() noexcept;

outcome report_lack_of(const char* resource, const plan& what) noexcept;

template <std::derived_from<workload> Workload>
outcome run_workload(const plan& what) noexcept
{
    auto* load = create<Workload>(what);
    const outcome ended = load && is_usable(*load) ? run_trial(*load, what) : report_lack_of("memory", what);
    if (ended.result != verdict::timeout)
        destroy(load);
    return ended;
}

} // namespace ksync::detail::torture
