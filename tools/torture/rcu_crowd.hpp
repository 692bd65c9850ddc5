// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "perturbed/mishap.hpp"
#include "rcu_script.hpp"

namespace ksync::detail::torture {

/// Many readers are preempted on one CPU. All leave but one, which must still hold up a grace period.
class rcu_crowd final : public rcu_script {
public:
    rcu_crowd(const plan& what, const rcu_type& type) noexcept
        : rcu_script(what, type), has_small_tables_(what.perturbed != nullptr && type.counts)
    {}

    [[nodiscard]] evidence_target target() const noexcept override { return {event::round, 6}; }

private:
    static constexpr u32 first_reader = 2;
    static constexpr const char* missed_one = "a grace period missed one of many readers";

    /// Each soon leaves and comes back, but the others stay meanwhile. Those that find no slot must not starve a wait.
    void all_take_turns(worker& self) noexcept
    {
        heap_array<reader> crowd(12);
        if (!crowd)
            return;
        updater waiting(*this, grace_wait::synchronize, nullptr, nullptr);
        u32 turn = 0;
        // A newcomer enters before the oldest leaves, and so cannot have its slot.
        const auto take_turn = [&] {
            const u32 index = turn++ % crowd.size();
            crowd[index].begin(*this, first_reader + index, {.cpu = 1});
            expect_soon(self, crowd[index].is_inside, never_enters);
            reader& oldest = crowd[turn % crowd.size()];
            oldest.~reader();
            new (&oldest) reader;
        };
        while (turn < crowd.size())
            take_turn();
        waiting.start(*this, 1);
        repeat_until(self, "many readers that overlap each other starve a grace period",
                     [&] { return take_turn(), waiting.done.await_for(100 * microsecond); });
        for (reader& each : crowd)
            each.leave();
    }

    /// Wherever it is recorded, a reader must know itself for one, and so not wait at the backlog limit.
    void all_retire(worker& self) noexcept
    {
        // Without a thread, the tables stay small for the next scene.
        const mishap meanwhile({.lacks_threads = true, .hurries_ns = second});
        deferred_calls calls(self.run(), *domain_, 12);
        heap_array<reader> crowd(calls.size());
        domain_->set_backlog_limit(0);
        for (u32 index = 0; index < crowd.size(); ++index) {
            crowd[index].begin(*this, first_reader + index,
                               {.cpu = 1, .next_cpu = 1 + index % 3 / 2, .retires = &calls});
            expect_soon(self, crowd[index].is_inside, never_enters);
        }
        self.run().expect(mishap::timeouts() == 0, "a reader that retires waits for itself");
        domain_->set_backlog_limit(KSYNC_CONFIG_RCU_BACKLOG_LIMIT);
    }

    /// The last of a few comes just as one small table has filled. The others leave before the grace period begins.
    void last_of_a_few_stays(worker& self, u32 count) noexcept
    {
        const u64 window = window_for(self, grace_wait::synchronize, 1);
        heap_array<reader> crowd(count);
        if (!crowd)
            return;
        for (u32 index = 0; index < count; ++index) {
            crowd[index].begin(*this, first_reader + index, {.cpu = 1});
            expect_soon(self, crowd[index].is_inside, never_enters);
        }
        for (u32 index = 0; index + 1 < count; ++index)
            crowd[index].leave();
        sleep_until([this] { return readers_inside() <= 1; }, timeout_ns_);
        updater waiting(*this, grace_wait::synchronize, &crowd[count - 1], missed_one);
        waiting.start(*this, 1);
        waiting.done.await_for(window);
        crowd[count - 1].leave();
        expect_soon(self, waiting.done, never_ends);
    }

    void play(worker& self, u32 round) noexcept override
    {
        if (has_small_tables_ && round == 0)
            all_retire(self);
        all_but_one_leave(self, round);
        // Later, since the first rounds should find the tables small.
        if (round % 8 == 1)
            all_take_turns(self);
        if (has_small_tables_)
            last_of_a_few_stays(self, round % 2 == 0 ? 3 + self.random.below(2) : 5 + self.random.below(6));
    }

    void all_but_one_leave(worker& self, u32 round) noexcept
    {
        const u64 window = window_for(self, grace_wait::synchronize, 1);
        heap_array<reader> crowd(cast() - first_reader);
        if (!crowd)
            return self.run().fail("the system ran out of memory");
        // The last to come finds the least room, and the one before comes from another CPU and nests.
        const u32 last = crowd.size() - 1;
        const u32 stayer = round % 3 == 0 ? last : round % 3 == 1 ? last - 1 : self.random.below(last);
        const u32 cpu = 1 + round / 3;
        for (u32 index = 0; index <= last; ++index) {
            const entry_plan migrant{.cpu = cpu + 1, .next_cpu = cpu, .nesting = 2};
            const entry_plan local{.cpu = cpu, .nesting = self.random.below(2)};
            crowd[index].begin(*this, first_reader + index, index == last - 1 ? migrant : local);
            expect_soon(self, crowd[index].is_inside, never_enters);
        }
        updater waiting(*this, grace_wait::synchronize, &crowd[stayer], missed_one);
        waiting.start(*this, 1);
        for (u32 index = 0; index <= last; ++index)
            index != stayer ? crowd[index].leave() : void();
        sleep_until([this] { return readers_inside() <= 1; }, timeout_ns_);
        waiting.done.await_for(window + 2 * millisecond); // a grace period polls its readers that often
        crowd[stayer].nest();
        waiting.done.await_for(window);
        crowd[stayer].leave();
        expect_soon(self, waiting.done, never_ends);
    }

    const bool has_small_tables_;
};

} // namespace ksync::detail::torture
