// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "masking.hpp"
#include "subtest_run.hpp"

#include <ksync/lock/guards.hpp>
#include <tools/harness/lock_user.hpp>

namespace ksync::detail::torture {

/// Each function runs once and alone, and its result reaches its own caller. Some threads lock() meanwhile.
template <CombiningLock Lock>
class combining_stress final : public workload {
public:
    explicit combining_stress(const plan&) noexcept {}

    void work(worker& self) noexcept override
    {
        do {
            // A caller whose function another thread runs still waits, so an interrupt would wait for itself.
            const saved_context saved = mask(context::hardirq);
            add_one(self);
            unmask(context::hardirq, saved);
            self.delay_randomly();
        } while (self.finish_operation());
    }

    void interrupt(worker& self) noexcept override
    {
        if (self.level() == context::hardirq)
            add_one(self);
    }

    void conclude(run_state& run, const tally<event>& events) noexcept override
    {
        run.expect_equal("updates were lost", events[event::acquisition], count_);
    }

    [[nodiscard]] event contention() const noexcept override { return event::combined; }

private:
    struct receipt {
        u64 token;
        u32 ran_on;
    };

    void add_one(worker& self) noexcept
    {
        const u64 token = self.random.next();
        u32 runs = 0;
        const auto section = [&, token] {
            const u64 before = count_;
            self.delay_randomly();
            self.run().expect_equal("another holder wrote the data meanwhile", before, count_++);
            ++runs;
            return receipt{token, thread_id()};
        };
        self.enter(phase::waiting);
        const receipt got =
            self.random.one_in(8) ? run_locked(section) : lock_.combine_from(self.random.one_in(8) ? 1 : 0, section);
        self.run().expect_equal("a function did not run exactly once", 1, runs);
        self.run().expect_equal("a caller got another's result", token, got.token);
        self.count(event::acquisition);
        if (got.ran_on != thread_id())
            self.count(event::combined);
    }

    template <std::invocable F>
    receipt run_locked(F section) noexcept
    {
        const exclusive_guard held(lock_);
        return section();
    }

    Lock lock_{};
    u64 count_ = 0;
};

} // namespace ksync::detail::torture
