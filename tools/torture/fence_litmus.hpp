// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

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
            self.events.add(event::concurrent, so_far.overlapped - std::exchange(overlapped_, so_far.overlapped));
        };
        do {
            self.enter(self.index() == 0 ? phase::reading : phase::synchronizing);
            batch_.run(
                self.index(), self.random, [&] { return self.stopping(); }, review);
        } while (self.finish_operation());
    }

    [[nodiscard]] event contention() const noexcept override { return event::concurrent; }
    [[nodiscard]] bool can_meet_contention() const noexcept override { return ksync_host_cpu_count() > 1; }

private:
    litmus::batch batch_;
    u64 overlapped_ = 0;
};

} // namespace ksync::detail::torture
