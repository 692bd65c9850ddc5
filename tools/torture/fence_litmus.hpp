// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "subtest_run.hpp"

namespace ksync::detail::torture {

/// Store buffering, with a light fence on one side and `HeavyFence` on the other: at least one thread must see the
/// other's store. The light side stores without a pause, so that its store buffer is never empty.
template <void HeavyFence() noexcept>
class fence_litmus final : public workload {
public:
    explicit fence_litmus(const plan&) noexcept {}

    void work(worker& self) noexcept override
    {
        ksync_host_move(thread_id(), self.index());
        u64 step = 0;
        for (u64 round = 1;; ++round) {
            self.index() == 0 ? light_side(self, round, step) : heavy_side(self, round);
            if (!self.finish_operation())
                return;
        }
    }

    [[nodiscard]] event contention() const noexcept override { return event::concurrent; }

private:
    /// So that the other thread gets a CPU that both must share.
    static constexpr u32 steps_between_waits = 1U << 16;

    void light_side(worker& self, u64 round, u64& step) noexcept
    {
        self.enter(phase::reading);
        begun_.store(round, relaxed);
        for (u32 left = steps_between_waits;; --left) {
            step_.store(++step, relaxed);
            light_fence(); // pairs with heavy_side()
            if (round_.load(relaxed) == round)
                break;
            if (left == 0) {
                spin_until([&] { return round_.load(relaxed) == round || self.stopping(); });
                if (self.stopping())
                    return;
                left = steps_between_waits;
            }
        }
        last_blind_step_.store(step - 1, relaxed);
        answered_.store(round, release); // pairs with heavy_side()
    }

    void heavy_side(worker& self, u64 round) noexcept
    {
        self.enter(phase::synchronizing);
        spin_until([&] { return begun_.load(relaxed) == round || self.stopping(); });
        const u64 before = step_.load(relaxed);
        self.delay_randomly();
        round_.store(round, relaxed);
        HeavyFence(); // pairs with light_side()
        const u64 seen = step_.load(relaxed);
        spin_until([&] { return answered_.load(acquire) == round || self.stopping(); }); // pairs with light_side()
        if (answered_.load(acquire) != round)                                            // likewise
            return;
        if (seen < last_blind_step_.load(relaxed))
            self.run().fail("each side of a heavy fence missed the other's store");
        if (seen != before)
            self.count(event::concurrent);
    }

    alignas(cache_line) atomic<u64> step_;
    alignas(cache_line) atomic<u64> round_;
    alignas(cache_line) atomic<u64> begun_;
    /// The last step whose load did not see this round.
    atomic<u64> last_blind_step_;
    atomic<u64> answered_;
};

} // namespace ksync::detail::torture
