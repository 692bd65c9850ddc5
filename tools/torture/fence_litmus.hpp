// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "cpu_seeker.hpp"
#include "subtest_run.hpp"

#include <tools/litmus/batch.hpp>

namespace ksync::detail::torture {

/// The litmus test of store buffering, with a light fence on one side and `HeavyFence` on the other: at least one
/// thread must see the other's store.
template <litmus::fence_function HeavyFence>
class fence_litmus final : public workload {
public:
    explicit fence_litmus(const plan&) noexcept
        : batch_({2, litmus::store_buffering<litmus::light, HeavyFence>}, ksync_host_cpu_count())
    {}

    void work(worker& self) noexcept override
    {
        ksync_host_move(thread_id(), self.index());
        const auto review = [&](const litmus::counts& so_far) {
            if (so_far.seen[0b00] != 0)
                self.run().fail("each side of a heavy fence missed the other's store");
            self.events.add(event::concurrent, so_far.overlapped - overlapped_.exchange(so_far.overlapped, relaxed));
        };
        cpu_seeker seeker;
        u64 seen = 0;
        // Within a batch too: on a shared core each heavy fence waits for a time slice.
        const auto between_runs = [&] {
            if (const u64 overlapped = overlapped_.load(relaxed); self.index() == 1)
                seeker.after_turn(overlapped - std::exchange(seen, overlapped));
            return self.stopping();
        };
        do {
            self.enter(self.index() == 0 ? phase::reading : phase::synchronizing);
            batch_.run(self.index(), self.random, between_runs, review);
        } while (self.finish_operation());
    }

    [[nodiscard]] event contention() const noexcept override { return event::concurrent; }
    [[nodiscard]] bool can_meet_contention() const noexcept override { return ksync_host_cpu_count() > 1; }

private:
    litmus::batch batch_;
    atomic<u64> overlapped_;
};

} // namespace ksync::detail::torture
