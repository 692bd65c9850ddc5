// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "rcu_workloads.hpp"

#include <ksync/rcu/detail/warnings.hpp>

// Workloads that misuse a domain on purpose, to show that it warns.

namespace ksync::detail::torture {

/// One reader holds up a grace period for stall_cpu seconds.
class rcu_stall final : public workload {
public:
    rcu_stall(const plan& what, const rcu_type& type) noexcept
        : stall_ns_(what.options.stall_seconds() * second), may_sleep_(!what.subject.has(preemption_off)),
          domain_(type.make())
    {}

    [[nodiscard]] bool usable() const noexcept { return static_cast<bool>(domain_); }

    void work(worker& self) noexcept override
    {
        ksync_host_move(thread_id(), self.index());
        if (self.index() == 0)
            wait_for_reader(self);
        else
            domain_->as_registered([&](any_rcu_thread&) { domain_->while_reading([&] { stall(self); }); });
        while (self.finish_operation())
            sleep_ns(millisecond);
    }

    [[nodiscard]] const char* still_awaited() const noexcept override
    {
        return stage_.load(relaxed) == stage::passed ? nullptr : "a grace period outlasted its stalled reader";
    }

    [[nodiscard]] u64 least_time_ns() const noexcept override { return stall_ns_; }
    [[nodiscard]] event contention() const noexcept override { return event::stall_warning; }

private:
    enum class stage : u8 { starting, reading, waiting, passed };

    void stall(worker& self) noexcept
    {
        self.enter(phase::reading);
        stage_.store(stage::reading, relaxed);
        while (stage_.load(relaxed) == stage::reading)
            pass_time(self);
        for (const u64 start = now_ns(); now_ns() - start < stall_ns_;) {
            if (self.stopping())
                return;
            pass_time(self);
        }
        has_stalled_.store(true, relaxed);
    }

    /// Counts as progress, since the stall is no hang.
    void pass_time(worker& self) const noexcept
    {
        if (may_sleep_)
            sleep_ns(millisecond);
        self.count(event::operation);
    }

    void wait_for_reader(worker& self) noexcept
    {
        sleep_until([this] { return stage_.load(relaxed) == stage::reading; }, endless);
        self.enter(phase::synchronizing);
        const u32 earlier = rcu_warnings::given();
        stage_.store(stage::waiting, relaxed);
        domain_->synchronize();
        if (rcu_warnings::given() != earlier)
            self.count(event::stall_warning);
        else if (has_stalled_.load(relaxed))
            self.run().fail("a stalled grace period gave no warning");
        else if (!self.stopping())
            self.run().fail("a grace period ended before its reader");
        stage_.store(stage::passed, relaxed);
    }

    const u64 stall_ns_;
    const bool may_sleep_;
    atomic<stage> stage_{stage::starting};
    atomic<bool> has_stalled_;
    owned<any_rcu> domain_;
};

/// Queues one callback twice. The domain must say so, and run it once.
class rcu_double_call final : public workload {
public:
    rcu_double_call(const plan&, const rcu_type& type) noexcept
        : domain_(type.make()), is_checked_(domain_ && domain_->check_double_calls())
    {}

    [[nodiscard]] bool usable() const noexcept { return is_checked_; }

    void work(worker& self) noexcept override
    {
        const u32 earlier = rcu_warnings::given();
        domain_->as_registered([&](any_rcu_thread&) {
            // No grace period can end between the two calls.
            domain_->while_reading([&] {
                domain_->call(&head_, &on_callback);
                domain_->call(&head_, &on_callback);
            });
        });
        self.enter(phase::synchronizing);
        domain_->barrier();
        self.run().expect_equal("a callback that was queued twice did not run once", 1, head_.runs.load(relaxed));
        // Once it has run, it is free to be queued again.
        domain_->call(&head_, &on_callback);
        domain_->barrier();
        self.run().expect_equal("a callback that had run could not be queued again", 2, head_.runs.load(relaxed));
        if (domain_->double_calls() != 1 || rcu_warnings::given() == earlier)
            self.run().fail("a callback was queued twice without a warning");
        self.count(event::double_call);
        while (self.finish_operation())
            sleep_ns(millisecond);
    }

    [[nodiscard]] event contention() const noexcept override { return event::double_call; }

private:
    struct counted_head : ksync_rcu_head {
        atomic<u32> runs;
    };

    static void on_callback(ksync_rcu_head* due) noexcept
    {
        static_cast<counted_head*>(due)->runs.fetch_add(1, relaxed);
    }

    counted_head head_{};
    owned<any_rcu> domain_;
    const bool is_checked_;
};

} // namespace ksync::detail::torture
