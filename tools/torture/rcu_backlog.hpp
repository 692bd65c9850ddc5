// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "cpu_use.hpp"
#include "deferred_calls.hpp"
#include "rcu_script.hpp"

namespace ksync::detail::torture {

/// What a domain promises of the work that waits in it: its count, its limit, who runs it, and what a barrier waits
/// for. Thread 1 reads, and 3 and 4 update.
class rcu_backlog final : public rcu_script {
public:
    rcu_backlog(const plan& what, const rcu_type& type) noexcept
        : rcu_script(what, type), has_small_limits_(what.perturbed != nullptr)
    {}

    [[nodiscard]] evidence_target target() const noexcept override { return {event::round, scenes}; }

private:
    static constexpr u32 scenes = 6;
    static constexpr const char* left_behind = "a barrier returned before earlier work had run";

    void play(worker& self, u32 round) noexcept override
    {
        const deferral way = round % 2 == 0 ? deferral::retire : deferral::erase;
        if (round == 0)
            grace_periods_are_counted(self);
        work_is_counted(self, deferral{static_cast<u8>(round % 3)}, round % scenes < 3);
        if (round % scenes < 2) {
            keeps_to(self, way, 4);
            waits_not_for_itself(self, way);
        } else if (round % scenes < 4) {
            busy_caller(self, way);
            values_go_first(self, way == deferral::retire);
        } else if (way == deferral::retire) {
            // Above what a domain allows for its CPUs' queues without counting them.
            keeps_to(self, way, has_small_limits_ ? 64 + self.random.below(8) : 13000);
        } else {
            barrier_ignores_later_work(self);
            if (!has_small_limits_)
                second_waiter_sleeps(self);
        }
    }

    /// The domain is new, so nothing else asks for one.
    void grace_periods_are_counted(worker& self) noexcept
    {
        for (u64 done = 0; done < 3; ++done) {
            self.run().expect_equal("grace periods are miscounted", done, domain_->grace_periods_completed());
            await_grace(self, grace_wait::synchronize);
        }
    }

    void enter(worker& self, reader& inside) noexcept
    {
        inside.begin(*this, 1, {});
        expect_soon(self, inside.is_inside, never_enters);
    }

    /// It waits for a reader and is counted meanwhile. Then a barrier runs it, or else it runs unasked.
    void work_is_counted(worker& self, deferral way, bool by_barrier) noexcept
    {
        expect_at_least_once(self, "the backlog is miscounted", [&](u64 window_ns) {
            deferred_calls calls(self.run(), *domain_, 2);
            reader inside;
            enter(self, inside);
            self.enter(phase::writing, "call");
            bool is_exact = true;
            // The second comes when the background job has taken the first.
            for (u32 deferred = 1; deferred <= calls.size(); ++deferred) {
                calls.defer_next(way);
                sleep_ns(window_ns);
                is_exact = is_exact && domain_->backlog() == deferred;
            }
            self.run().expect(calls.finished() == 0, ended_early);
            inside.leave();
            if (by_barrier) {
                domain_->barrier();
                self.run().expect(calls.finished() == calls.deferred(), left_behind);
            }
            repeat_until(self, "work never runs unless a barrier asks",
                         [&] { return calls.finish_within(millisecond); });
            return is_exact && sleep_until([this] { return domain_->backlog() == 0; }, window_ns);
        });
    }

    /// A caller waits for a reader only past the limit.
    void keeps_to(worker& self, deferral way, u32 limit) noexcept
    {
        // A container asks before it adds, and may count ahead.
        const u32 fewest = way == deferral::erase ? limit - 1 : limit;
        const u32 most = way == deferral::erase ? limit + 1 : limit;
        domain_->set_backlog_limit(limit);
        expect_at_least_once(self, "a caller does not wait just at the backlog limit", [&](u64 window_ns) {
            deferred_calls calls(self.run(), *domain_, most + 1);
            errand caller([&](worker& other) { defer_from_each_cpu(other, calls, way); });
            reader inside;
            enter(self, inside);
            caller.start(*this, 3);
            u32 through = 0;
            do {
                through = calls.deferred();
                caller.done.await_for(2 * window_ns);
            } while (calls.deferred() != through);
            inside.leave();
            // A second is the timeout of such a wait.
            const bool goes_on = caller.done.await_for(16 * window_ns);
            return goes_on && (throttles() ? fewest <= through && through <= most : through == calls.size());
        });
        domain_->set_backlog_limit(KSYNC_CONFIG_RCU_BACKLOG_LIMIT);
    }

    static void defer_from_each_cpu(worker& self, deferred_calls& calls, deferral way) noexcept
    {
        self.enter(phase::writing, "retire");
        for (u32 index = 0; index < calls.size(); ++index) {
            if (index % (calls.size() / 2 + 1) == 0)
                ksync_host_move(thread_id(), self.random.below(ksync_host_cpu_count()));
            calls.defer_next(way);
        }
    }

    /// A callback or a value's destructor may go past the limit, since the rest waits for it.
    void waits_not_for_itself(worker& self, deferral way) noexcept
    {
        owned<any_container> container(domain_->make_container());
        if (!container)
            return;
        domain_->set_backlog_limit(1);
        expect_at_least_once(self, "a callback that retires waits for itself", [&](u64) {
            deferred_calls inner(self.run(), *domain_, 2);
            u64 taken = 0;
            calling_head outer([&] {
                const u64 start = now_ns();
                inner.defer_all(deferral::retire);
                taken = now_ns() - start;
            });
            if (way == deferral::erase)
                container->erase_one(&outer, outer.run);
            else
                domain_->call(&outer, outer.run);
            domain_->barrier();
            return taken < second;
        });
        domain_->set_backlog_limit(KSYNC_CONFIG_RCU_BACKLOG_LIMIT);
    }

    /// Enough for a caller to complete a batch, twice.
    [[nodiscard]] u32 two_batches() const noexcept { return has_small_limits_ ? 16 : 1100; }

    /// In a program it runs its own batches, unless it uses call(). The rest still runs once it stops.
    void busy_caller(worker& self, deferral way) noexcept
    {
        const auto runs_some = [&](deferral how) {
            deferred_calls calls(self.run(), *domain_, two_batches());
            self.enter(phase::writing, "retire");
            calls.defer_all(how);
            repeat_until(self, "what a busy caller has left never runs",
                         [&] { return calls.finish_within(millisecond); });
            return calls.finished_by_caller() != 0;
        };
        self.run().expect(!runs_some(in_kernel ? way : deferral::call), "a caller ran a callback where it must not");
        // liburcu has no grace period that can give up, and so none that a caller could try.
        if (!in_kernel && !subject_.has(user_only) && KSYNC_CONFIG_RCU_BACKLOG_LIMIT > two_batches())
            expect_at_least_once(self, "a busy caller never runs its own batch", [&](u64) { return runs_some(way); });
    }

    /// A callback may free what a value that was erased before it still uses, whoever runs it.
    void values_go_first(worker& self, bool by_busy_caller) noexcept
    {
        deferred_calls value(self.run(), *domain_, 1);
        calling_head later([&] { self.run().expect(value.finished() == value.deferred(), overtaken); });
        deferred_calls others(self.run(), *domain_, by_busy_caller ? two_batches() : 0);
        value.defer_all(deferral::erase);
        domain_->call(&later, later.run);
        others.defer_all(deferral::retire);
    }

    static constexpr const char* overtaken = "a callback ran before an earlier erased value was destroyed";

    /// One callback is running and another is queued when it begins. A third comes, and waits for the barrier.
    void barrier_ignores_later_work(worker& self) noexcept
    {
        expect_at_least_once(self, "a barrier waits for a later callback", [&](u64 window_ns) {
            cue is_running;
            cue may_return;
            bool saw_it_end = false;
            errand waiting([&](worker& other) {
                other.enter(phase::synchronizing, "barrier");
                domain_->barrier();
            });
            calling_head running([&] {
                is_running.give();
                may_return.await();
            });
            calling_head later([&] { saw_it_end = waiting.done.await_for(4 * window_ns); });
            {
                deferred_calls queued(self.run(), *domain_, 1);
                domain_->call(&running, running.run);
                expect_soon(self, is_running, "work never runs unless a barrier asks");
                queued.defer_all(deferral::call);
                waiting.start(*this, 3);
                self.run().expect(!waiting.done.await_for(window_ns), left_behind);
                domain_->call(&later, later.run);
                may_return.give();
                expect_soon(self, waiting.done, "a barrier does not end, though its callbacks have");
                self.run().expect(queued.finished() == queued.deferred(), left_behind);
            }
            return saw_it_end;
        });
    }

    /// Only one thread polls the readers. Those that share its grace period, or wait for its batch, leave the CPU.
    void second_waiter_sleeps(worker& self) noexcept
    {
        for (const grace_wait way : {grace_wait::synchronize, grace_wait::barrier}) {
            expect_at_least_once(self, "a thread that shares a grace period spins", [&](u64 window_ns) {
                bool has_slept = false;
                updater first(*this, way, nullptr, nullptr);
                errand sharer(
                    [&](worker& other) { has_slept = sleeps_for(window_ns, [&] { await_grace(other, way); }); });
                reader inside;
                enter(self, inside);
                first.start(*this, 3);
                sleep_ns(window_ns);
                sharer.start(*this, 4);
                sleep_ns(4 * window_ns);
                inside.leave();
                sharer.done.await();
                return has_slept;
            });
        }
    }

    const bool has_small_limits_;
};

} // namespace ksync::detail::torture
