// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "trial.hpp"

namespace ksync::detail::torture {

enum class pairing : u8 {
    /// Each asks for the lock while the other holds it. So a counter in the lock wraps under
    /// contention, whether it counts all acquisitions or only those.
    relay,
    /// Each comes back for the lock at once, or nearly, which hits the instants around a hand-over.
    duel,
};

/// Two threads, each on a CPU of its own, and one lock.
template <BasicLockable Lock, pairing How>
class pair_stress final : public workload {
public:
    explicit pair_stress(const plan&) noexcept {}

    void work(actor& self) noexcept override
    {
        ksync_host_move(thread_id(), self.index());
        const atomic<bool>& other_wants = wants_[1 - self.index()];
        do {
            self.enter(phase::waiting);
            wants_[self.index()].store(true, relaxed);
            lock_.lock();
            self.enter(phase::holding);
            wants_[self.index()].store(false, relaxed);
            const u64 turn = ++turns_;
            shown_turns_.store(turn, relaxed);
            if (How == pairing::relay)
                spin_until([&] { return other_wants.load(relaxed) || self.stopping(); });
            // Time for the other to get from its flag into the lock's slow path, or wrongly through it.
            idle(How == pairing::relay ? 16 : self.random.below(16));
            self.run().expect_equal("another holder wrote the data meanwhile", turn, turns_);
            if (other_wants.load(relaxed))
                self.count(event::contended);
            lock_.unlock();
            self.enter(phase::idle);
            if (How == pairing::relay)
                spin_until([&] { return shown_turns_.load(relaxed) != turn || self.stopping(); });
            else
                idle(self.random.below(1U << self.random.below(6)));
        } while (self.finish_operation());
    }

    void conclude(stage& run, const tally<event>& events) noexcept override
    {
        run.expect_equal("updates were lost", events[event::operation], turns_);
    }

    [[nodiscard]] event contention() const noexcept override { return event::contended; }

private:
    static void idle(u32 pauses) noexcept
    {
        compiler_fence();
        for (; pauses > 0; --pauses)
            pause();
    }

    alignas(cache_line) Lock lock_{};
    alignas(cache_line) u64 turns_ = 0;
    atomic<u64> shown_turns_;
    atomic<bool> wants_[2];
};

} // namespace ksync::detail::torture
