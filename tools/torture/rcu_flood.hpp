// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "rcu_workloads.hpp"

namespace ksync::detail::torture {

/// Callbacks that queue themselves again keep the domain flooded. Meanwhile the callbacks themselves, a grace period,
/// a barrier and a plain thread on each CPU must all get their turn.
class rcu_flood final : public workload {
public:
    rcu_flood(const plan&, const rcu_type& type) noexcept : cpus_(ksync_host_cpu_count()), domain_(type.make()) {}

    [[nodiscard]] bool usable() const noexcept { return domain_ && heads_; }

    void work(worker& self) noexcept override
    {
        if (self.index() == 0)
            flood(self);
        else if (self.index() == 1)
            wait_through_flood(self);
        else
            visit_cpus(self);
    }

    [[nodiscard]] const char* still_awaited() const noexcept override
    {
        if (runs_.load(relaxed) < enough_turns * u64{heads_.size()})
            return "a flood of callbacks starved the callbacks themselves";
        if (grace_periods_.load(relaxed) <= barriers_.load(relaxed) && barriers_.load(relaxed) < enough_turns)
            return "a flood of callbacks starved a grace period";
        if (barriers_.load(relaxed) < enough_turns)
            return "a flood of callbacks starved a barrier";
        return visits_.load(relaxed) < cpus_ ? "a flood of callbacks kept a thread from a CPU" : nullptr;
    }

    void conclude(run_state& run, const tally<event>&) noexcept override
    {
        run.expect_equal("a callback never ran", heads_.size(), drained_.load(relaxed));
    }

    void add_evidence(const plan& what, const tally<event>&) noexcept override
    {
        what.out.comment(what.heading() << runs_.load(relaxed) << " callbacks of the flood ran");
    }

    [[nodiscard]] event contention() const noexcept override { return event::barrier; }

private:
    static constexpr u32 enough_turns = 2;

    struct head : ksync_rcu_head {
        rcu_flood* owner = nullptr;
        const run_state* run = nullptr;
    };

    static void on_callback(ksync_rcu_head* due) noexcept
    {
        const auto& self = static_cast<head&>(*due);
        self.owner->runs_.fetch_add(1, relaxed);
        if (self.run->stopping.load(relaxed))
            self.owner->drained_.fetch_add(1, relaxed);
        else
            self.owner->domain_->call(due, &on_callback);
    }

    void flood(worker& self) noexcept
    {
        self.enter(phase::writing);
        domain_->as_registered([&](any_rcu_thread&) {
            for (head& each : heads_) {
                each.owner = this;
                each.run = &self.run();
                domain_->call(&each, &on_callback);
            }
        });
        is_flooded_.store(true, relaxed);
        while (self.finish_operation())
            sleep_ns(millisecond);
        self.enter(phase::synchronizing);
        sleep_until([this] { return drained_.load(relaxed) >= heads_.size(); }, endless);
        domain_->barrier(); // for the last callback to return
    }

    void wait_through_flood(worker& self) noexcept
    {
        sleep_until([this] { return is_flooded_.load(relaxed); }, endless);
        do {
            self.enter(phase::synchronizing);
            domain_->synchronize();
            self.count(event::synchronize);
            grace_periods_.fetch_add(1, relaxed);
            domain_->barrier();
            self.count(event::barrier);
            barriers_.fetch_add(1, relaxed);
        } while (self.finish_operation());
    }

    void visit_cpus(worker& self) noexcept
    {
        sleep_until([this] { return is_flooded_.load(relaxed); }, endless);
        do {
            ksync_host_move(thread_id(), visits_.load(relaxed));
            domain_->as_registered([&](any_rcu_thread&) { domain_->while_reading([&] { self.count(event::read); }); });
            visits_.fetch_add(1, relaxed);
            sleep_ns(millisecond);
        } while (self.finish_operation());
    }

    const u32 cpus_;
    heap_array<head> heads_{20000};
    atomic<bool> is_flooded_;
    atomic<u32> grace_periods_;
    atomic<u32> barriers_;
    atomic<u32> visits_;
    alignas(cache_line) atomic<u64> runs_;
    atomic<u64> drained_;
    owned<any_rcu> domain_;
};

} // namespace ksync::detail::torture
