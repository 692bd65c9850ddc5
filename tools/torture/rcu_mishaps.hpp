// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "deferred_calls.hpp"
#include "perturbed/mishap.hpp"
#include "rcu_script.hpp"

#include <ksync/config.h>

namespace ksync::detail::torture {

/// What a domain promises when things go wrong: without memory or a thread, behind a reader that stays, and after
/// misuse. Only the perturbed copy can be given these without harm to the machine, or a wait of many seconds.
class rcu_mishaps final : public rcu_script {
public:
    rcu_mishaps(const plan& what, const rcu_type& type) noexcept : rcu_script(what, type) {}

    [[nodiscard]] evidence_target target() const noexcept override { return {event::round, 3}; }

private:
    void play(worker& self, u32 round) noexcept override
    {
        owed_work_is_run(self, round % 3);
        if (round % 3 == 0) {
            stall_is_reported(self);
        } else if (round % 3 == 1) {
            limit_gives_way(self, deferral::retire, 64);
            limit_gives_way(self, deferral::erase, 0);
        } else {
            new_domain_lacks_memory(self);
            if (in_kernel && subject_.has(light_readers)) {
                stray_unlock_is_reported(self);
                if (round == 2)
                    deep_nesting_is_reported(self);
            }
        }
    }

    /// Work for which no thread could be started runs after the next call that polls, queues or erases.
    void owed_work_is_run(worker& self, u32 next_call) noexcept
    {
        const deferral way = next_call == 2 ? deferral::erase : deferral::call;
        expect_at_least_once(self, "work that once lacked a thread is forgotten", [&](u64 window_ns) {
            deferred_calls calls(self.run(), *domain_, 2);
            u64 cookie = 0;
            sleep_ns(4 * window_ns); // or a job that is still due would run it
            {
                const mishap meanwhile({.lacks_threads = true});
                calls.defer_next(way);
                cookie = domain_->start_poll();
            }
            if (next_call == 0)
                domain_->poll(cookie);
            else
                calls.defer_next(way);
            return calls.finish_within(16 * window_ns);
        });
    }

    /// Whether it is the nth warning of a stall. Where readers are only counted, it cannot name one.
    [[gnu::noinline]] bool tells_of_stall(u32 nth, u32 reader_id) const noexcept
    {
        text wanted;
        wanted << subject_.name << " stall: a grace period has waited " << nth * u64{KSYNC_CONFIG_RCU_STALL_SECONDS}
               << " s for ";
        type_.has_tokens ? wanted << "a reader" : wanted << "thread " << reader_id;
        return same_text(mishap::warning(nth - 1), wanted.c_str());
    }

    void stall_is_reported(worker& self) noexcept
    {
        if (KSYNC_CONFIG_RCU_STALL_SECONDS == 0)
            return;
        u32 reader_id = 0;
        send(self, 1, never_enters, [&](worker&) { reader_id = thread_id(); });
        expect_at_least_once(self, "a stall is not reported as it should be", [&](u64 window_ns) {
            const mishap meanwhile({.hurries_ns = KSYNC_CONFIG_RCU_STALL_SECONDS * second});
            reader inside;
            updater waiting(*this, grace_wait::synchronize, &inside, "a grace period gave up on a stalled reader");
            inside.begin(*this, 1, {});
            expect_soon(self, inside.is_inside, never_enters);
            waiting.start(*this, 3);
            const bool has_warned = sleep_until([] { return mishap::warnings() >= 2; }, 16 * window_ns);
            inside.leave();
            expect_soon(self, waiting.done, never_ends);
            return has_warned && tells_of_stall(1, reader_id) && tells_of_stall(2, reader_id);
        });
    }

    /// The reader may be waiting for the caller, so each timeout lets a 64th of the limit through. Once the backlog has
    /// gone, the limit is as it was.
    void limit_gives_way(worker& self, deferral way, u32 limit) noexcept
    {
        if (!throttles())
            return;
        constexpr u32 timeouts = 3;
        // A container asks before it adds.
        const u32 count = limit + (way == deferral::erase ? 1 : 0) + timeouts * (limit / 64 + 1);
        domain_->set_backlog_limit(limit);
        for (u32 pass = 0; pass < 2; ++pass) {
            expect_at_least_once(self, "the backlog limit does not give way by steps", [&](u64 window_ns) {
                deferred_calls calls(self.run(), *domain_, count);
                const mishap meanwhile({.hurries_ns = second});
                errand caller([&](worker& other) {
                    other.enter(phase::writing, "retire");
                    calls.defer_all(way);
                });
                reader inside;
                sleep_ns(window_ns); // for the background job to see that the last backlog has gone
                inside.begin(*this, 1, {});
                expect_soon(self, inside.is_inside, never_enters);
                caller.start(*this, 3);
                expect_soon(self, caller.done, "a caller at the backlog limit waits for ever");
                // A container may count ahead.
                return way == deferral::erase ? mishap::timeouts() >= timeouts - 1 : mishap::timeouts() == timeouts;
            });
        }
        domain_->set_backlog_limit(KSYNC_CONFIG_RCU_BACKLOG_LIMIT);
    }

    /// Callbacks need none. The check for double calls does, and works once it has got it.
    void new_domain_lacks_memory(worker& self) noexcept
    {
        const owned<any_rcu> fresh(type_.make());
        const owned<any_rcu> checked(type_.make());
        self.run().expect(fresh && checked, "the system ran out of memory");
        if (!fresh || !checked)
            return;
        {
            deferred_calls calls(self.run(), *fresh, 2);
            const mishap meanwhile({.lacks_memory = true});
            self.run().expect(!fresh->check_double_calls(), "a domain claims a check for which it has no memory");
            for (u32 left = calls.size(); left > 0; --left) {
                calls.defer_next(deferral::call);
                repeat_until(self, "callbacks need memory to run", [&] { return calls.finish_within(millisecond); });
            }
            self.run().expect_equal("a domain counts double calls unasked", 0, fresh->double_calls());
        }
        const bool is_checked = checked->check_double_calls();
        self.run().expect(is_checked == type_.checks_double_calls, "a domain refuses to check for double calls");
        if (is_checked)
            double_call_is_reported(self, *checked);
    }

    static void double_call_is_reported(worker& self, any_rcu& domain) noexcept
    {
        const mishap meanwhile({});
        u32 runs = 0;
        calling_head head([&] { ++runs; });
        domain.as_registered([&](any_rcu_thread&) {
            // No grace period can end between the two calls.
            domain.while_reading([&] {
                domain.call(&head, head.run);
                domain.call(&head, head.run);
            });
        });
        self.enter(phase::synchronizing, "barrier");
        domain.barrier();
        self.run().expect_equal("a callback that was queued twice did not run once", 1, runs);
        domain.call(&head, head.run);
        domain.barrier();
        self.run().expect_equal("a callback that had run could not be queued again", 2, runs);
        self.run().expect(domain.check_double_calls() && domain.double_calls() == 1 && mishap::warnings() == 1,
                          "a callback was queued twice without a warning");
        self.count(event::double_call);
    }

    /// One section past the limit is reported, and still counts.
    void deep_nesting_is_reported(worker& self) noexcept
    {
        constexpr u32 most_nested = (1U << 16) - 1;
        const u64 window = window_for(self, grace_wait::synchronize, 3);
        // A reader that is moved to another CPU begins anew in another slot.
        expect_at_least_once(self, "nesting past the limit is not reported", [&](u64) {
            const mishap meanwhile({});
            reader inside;
            updater waiting(*this, grace_wait::synchronize, &inside, ended_early);
            inside.begin(*this, 1, {.cpu = 1, .nesting = most_nested + 1});
            expect_soon(self, inside.is_inside, never_enters);
            waiting.start(*this, 3);
            waiting.done.await_for(window);
            inside.leave();
            expect_soon(self, waiting.done, never_ends);
            return mishap::warnings() == 1;
        });
    }

    /// The kernel only warns, so grace periods must go on.
    void stray_unlock_is_reported(worker& self) noexcept
    {
        const mishap meanwhile({});
        self.enter(phase::reading, "read_unlock");
        domain_->end_read(0);
        self.run().expect_equal("an unlock without its lock is not reported", 1, mishap::warnings());
        send(self, 3, "an unlock without its lock holds up grace periods",
             [this](worker& other) { await_grace(other, grace_wait::synchronize); });
    }
};

} // namespace ksync::detail::torture
