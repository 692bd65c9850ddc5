// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "trial.hpp"

namespace ksync::detail::torture {

/// Two threads pass a lock back and forth, each asking for it while the other holds it. So a
/// counter in the lock wraps under contention, whether it counts all acquisitions or only those.
template <BasicLockable Lock>
class relay final : public workload {
public:
    explicit relay(const plan&) noexcept {}

    void work(actor& self) noexcept override
    {
        ksync_host_move(thread_id(), self.index());
        const u32 other = 1 - self.index();
        do {
            self.enter(phase::waiting);
            wants_[self.index()].store(true, relaxed);
            lock_.lock();
            self.enter(phase::holding);
            wants_[self.index()].store(false, relaxed);
            const u64 turn = ++turns_;
            shown_turns_.store(turn, relaxed);
            spin_until([&] { return wants_[other].load(relaxed) || self.stopping(); });
            // Time for the other to get from its flag into the lock's slow path, or wrongly through it.
            spin_briefly(16, [] { return false; });
            self.run().expect_equal("another holder wrote the data meanwhile", turn, turns_);
            if (wants_[other].load(relaxed))
                self.count(event::contended);
            lock_.unlock();
            self.enter(phase::idle);
            spin_until([&] { return shown_turns_.load(relaxed) != turn || self.stopping(); });
        } while (self.finish_operation());
    }

    void conclude(stage& run, const tally<event>& events) noexcept override
    {
        run.expect_equal("updates were lost", events[event::operation], turns_);
    }

    [[nodiscard]] event contention() const noexcept override { return event::contended; }

private:
    alignas(cache_line) Lock lock_{};
    alignas(cache_line) u64 turns_ = 0;
    atomic<u64> shown_turns_;
    atomic<bool> wants_[2];
};

} // namespace ksync::detail::torture
