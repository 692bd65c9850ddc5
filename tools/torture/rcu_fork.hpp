// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "child.hpp"
#include "rcu_script.hpp"

namespace ksync::detail::torture {

/// A fork() beside a reader and a wait for it. The child forgets those, and keeps the forking thread's own read.
class rcu_fork final : public rcu_script {
public:
    rcu_fork(const plan& what, const rcu_type& type) noexcept : rcu_script(what, type) {}

    [[nodiscard]] evidence_target target() const noexcept override { return {event::fork, 8}; }

private:
    void play(worker& self, u32 round) noexcept override
    {
        const grace_wait way = any_way(self);
        const u64 window = window_for(self, way, 3);
        ksync_host_move(thread_id(), round / 2);
        reader inside;
        updater waiting(*this, way, &inside, ended_early);
        inside.begin(*this, 1, {.cpu = self.random.below(2)});
        expect_soon(self, inside.is_inside, never_enters);
        waiting.start(*this, 3);
        sleep_ns(self.random.one_in(2) ? window : 0);
        round % 2 == 0 ? fork_outside(self) : fork_inside(self);
        inside.leave();
        expect_soon(self, waiting.done, never_ends);
    }

    void wait_in_every_way(worker& self) noexcept
    {
        constexpr u32 ways = static_cast<u32>(grace_wait::count);
        for (u32 way = self.random.below(ways), left = ways; left > 0; --left)
            await_grace(self, grace_wait{static_cast<u8>(way++ % ways)});
    }

    void fork_outside(worker& self) noexcept
    {
        child_process child(self);
        child.start();
        if (child.is_this_process())
            wait_beside_new_threads(self, self.random.one_in(2) ? 0 : 2 * cast());
        child.finish(timeout_ns_);
    }

    /// They have read, and so have taken over the records of the threads that the child lacks.
    void wait_beside_new_threads(worker& self, u32 count) noexcept
    {
        if (count == 0)
            return wait_in_every_way(self);
        cue has_read;
        cue may_end;
        const auto read_and_stay = [&] {
            domain_->as_registered([&](any_rcu_thread&) { domain_->while_reading([] {}); });
            has_read.give();
            may_end.await();
        };
        beside_new_thread(self.run(), read_and_stay, [&] {
            expect_soon(self, has_read, never_enters);
            wait_beside_new_threads(self, count - 1);
            may_end.give();
        });
    }

    void fork_inside(worker& self) noexcept
    {
        struct {
            any_rcu& domain;
            run_state& state;
            atomic<bool> has_left;

            void run() noexcept
            {
                domain.synchronize();
                state.expect(has_left.load(relaxed), "the child of a fork() forgot its own read");
            }
        } wait{*domain_, self.run(), {}};
        thread waiter;
        child_process child(self);
        domain_->as_registered([&](any_rcu_thread&) {
            domain_->while_reading([&] {
                child.start();
                if (child.is_this_process() && waiter.start(wait, "ksync_torture"))
                    sleep_ns(2 * millisecond);
                wait.has_left.store(true, relaxed);
            });
        });
        waiter.join();
        if (child.is_this_process())
            wait_in_every_way(self);
        child.finish(timeout_ns_);
    }
};

} // namespace ksync::detail::torture
