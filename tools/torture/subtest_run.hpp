// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "perturbed/copy.hpp"
#include "settings.hpp"
#include "worker.hpp"

#include <tools/harness/ktap.hpp>
#include <tools/harness/rcu_thread.hpp>

namespace ksync::detail::torture {

/// One subtest, before it runs.
struct plan {
    const settings& options;
    const description& subject;
    const subtest_kind& kind;
    thread_counts threads;
    u64 duration_ns;
    /// With preemption, interrupts, stutter and shuffling.
    bool disturbed;
    const ktap& out;
    /// Null for the code as it ships.
    const perturbed_subject* perturbed = nullptr;

    [[nodiscard]] text heading() const noexcept
    {
        text line;
        line << kind.name << (perturbed ? " with delays: " : ": ");
        return line;
    }
};

/// How often something must happen before a pass means much.
struct evidence_target {
    event counted = event::operation;
    u64 wanted = 0;
    /// With delays, also each slow path that needs no script.
    bool wants_slow_paths = false;
};

/// What a subtest's threads do. Anything that might hang belongs in work(), where it is watched.
class workload : non_movable {
public:
    virtual void work(worker& self) noexcept = 0;

    virtual void interrupt(worker&) noexcept {}

    /// The last checks, once all is quiet.
    virtual void conclude(run_state&, const tally<event>&) noexcept {}

    virtual void add_evidence(const plan&, const tally<event>&) noexcept {}

    /// Puts into words the state of an object that a worker's step names. Any context may call it, at any time.
    virtual void describe(u32 /*object*/, text&) const noexcept {}

    [[nodiscard]] virtual evidence_target target() const noexcept { return {}; }

    /// What must still happen before the run may end, worded as the failure if it does not. Or null.
    [[nodiscard]] virtual const char* still_awaited() const noexcept { return nullptr; }
    [[nodiscard]] virtual u64 least_time_ns() const noexcept { return 0; }

    /// Whether a thread can finish its operation while others pause.
    [[nodiscard]] virtual bool threads_are_independent() const noexcept { return true; }
    /// Whether it says something how the operations are spread over the threads.
    [[nodiscard]] virtual bool threads_compete() const noexcept { return true; }
    /// The event without which a run proves nothing.
    [[nodiscard]] virtual event contention() const noexcept = 0;
    /// If not, the run gets no extra time to find some.
    [[nodiscard]] virtual bool can_meet_contention() const noexcept { return true; }

protected:
    ~workload() = default;
};

/// Runs a workload's threads under a watchdog, and reports the evidence.
outcome run_subtest(workload& load, const plan& what) noexcept;

/// After a timeout, threads may still use their workload, and nothing more can be run.
bool threads_are_stuck() noexcept;

/// Ends the disturbances of a run that timed out. That can hang too, so report first.
void abandon_stuck_run() noexcept;

outcome report_lack_of(const char* resource, const plan& what) noexcept;

/// A variable template must name this type. With `auto`, Clang may leave the function that it points to undefined.
using subtest_function = outcome (*)(const plan&) noexcept;

/// For a subtest's entry: runs a workload on one type of a primitive, or on its perturbed twin.
template <auto Run, const auto& Type>
outcome run_on_type(const plan& what) noexcept
{
    return Run(what, what.perturbed ? what.perturbed->twin_of(Type) : Type);
}

template <std::derived_from<workload> Workload, Object... Arguments>
[[gnu::cold]] outcome run_workload(const plan& what, const Arguments&... arguments) noexcept
{
    auto* load = create<Workload>(what, arguments...);
    const outcome ended = load && is_usable(*load) ? run_subtest(*load, what) : report_lack_of("memory", what);
    if (ended.result != verdict::timeout)
        destroy(load);
    return ended;
}

} // namespace ksync::detail::torture
