// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "subtest_run.hpp"
#include <tools/harness/barrier_user.hpp>

namespace ksync::detail::torture {

/// Each thread writes the episode's number to plain memory before it arrives, and finds all the
/// others' there after it leaves.
class episode_checker : public workload {
public:
    explicit episode_checker(const plan& what) noexcept : slots_(what.threads.size()) {}
    [[nodiscard]] bool usable() const noexcept { return static_cast<bool>(slots_); }

    void work(worker& self) noexcept override
    {
        slot& own = slots_[self.index()];
        for (u64 episode = 1;; ++episode) {
            self.enter(phase::writing);
            self.delay_or_long_hold(context::task, true);
            own.episodes[episode % 2] = episode;
            own.progress.store(episode, relaxed);
            // All must stop after the same episode, so one thread decides.
            if (self.index() == 0 && self.stopping())
                last_episode_.store(episode, relaxed);
            if (slots_[(self.index() + 1) % slots_.size()].progress.load(relaxed) != episode)
                self.count(event::waited);
            pass(self);
            self.enter(phase::reading);
            for (const slot& other : slots_)
                self.run().expect_equal("a thread left before another had arrived", episode,
                                        other.episodes[episode % 2]);
            if (const u64 last = last_episode_.load(relaxed); last != 0 && last <= episode)
                break;
            self.finish_operation();
        }
        drop_out(self);
    }

    [[nodiscard]] bool threads_are_independent() const noexcept override { return false; }
    [[nodiscard]] event contention() const noexcept override { return event::waited; }

protected:
    ~episode_checker() = default;

    virtual void pass(worker& self) noexcept = 0;
    virtual void drop_out(worker& self) noexcept = 0;

private:
    struct alignas(cache_line) slot {
        u64 episodes[2]{};
        atomic<u64> progress;
    };

    heap_array<slot> slots_;
    atomic<u64> last_episode_;
};

template <UsableBarrier Barrier>
class barrier_stress final : public episode_checker {
public:
    explicit barrier_stress(const plan& what) noexcept : episode_checker(what), barrier_(what.threads.size()) {}

private:
    void pass(worker& self) noexcept override
    {
        self.enter(phase::waiting);
        if constexpr (SplitBarrier<Barrier>) {
            if (self.random.one_in(4)) {
                const auto token = barrier_.arrive();
                self.delay_randomly();
                barrier_.wait(token);
                return;
            }
        }
        pass_barrier(barrier_, self.index());
    }

    /// The party shrinks over a few more episodes, which hang if a drop is miscounted.
    void drop_out([[maybe_unused]] worker& self) noexcept override
    {
        if constexpr (SplitBarrier<Barrier>) {
            for (u32 stays = self.random.below(4); stays > 0; --stays)
                pass(self);
            barrier_.arrive_and_drop();
        }
    }

    alignas(cache_line) Barrier barrier_;
};

} // namespace ksync::detail::torture
