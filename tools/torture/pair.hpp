// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "cpu_seeker.hpp"
#include "cue.hpp"
#include "lock_workloads.hpp"

namespace ksync::detail::torture {

enum class pairing : u8 {
    /// Each asks for the lock while the other holds it. So a counter in the lock wraps under
    /// contention, whether it counts all acquisitions or only contended ones.
    relay,
    /// Each comes back for the lock at once, or nearly, which hits the instants around a handoff.
    duel,
};

/// Two threads, each on a CPU of its own, and one lock.
class pair_stress final : public workload {
public:
    pair_stress(const plan& what, const lock_type& type, pairing how) noexcept
        : what_(what), type_(type), how_(how), lock_(type.make(2))
    {}

    [[nodiscard]] bool usable() const noexcept { return static_cast<bool>(lock_); }

    void work(worker& self) noexcept override
    {
        ksync_host_move(thread_id(), self.index());
        lock_->use_as(self.index(), [&](any_lock_user& own) {
            if (self.index() == 0 && how_ == pairing::relay) {
                age(what_, self.run(), own, 256);
                is_aged_.give();
            } else if (how_ == pairing::relay) {
                is_aged_.await();
            }
            u64 last_turn = 0;
            cpu_seeker seeker;
            do {
                self.enter(phase::waiting, "lock");
                const u64 turn = how_ == pairing::relay ? relay(self, own) : duel(self, own);
                if (how_ == pairing::duel && self.index() == 1)
                    seeker.after_turn(std::exchange(last_turn, turn) + 1 != turn ? 1 : 0);
            } while (self.finish_operation());
        });
    }

    void conclude(run_state& run, const tally<event>& events) noexcept override
    {
        run.expect_equal("updates were lost", events[event::operation], turns_);
    }

    void describe(u32, text& line) const noexcept override
    {
        describe_lock(type_.layout, lock_->bytes(), line << "the lock: ");
    }

    [[nodiscard]] evidence_target target() const noexcept override
    {
        return {event::contended, how_ == pairing::relay ? 512U : 5000U};
    }

    [[nodiscard]] event contention() const noexcept override { return event::contended; }
    [[nodiscard]] bool can_meet_contention() const noexcept override { return can_contend_; }

private:
    // Each of these two returns the number of its turn.

    u64 relay(worker& self, any_lock_user& own) noexcept
    {
        wants_[self.index()].store(true, relaxed);
        own.lock();
        wants_[self.index()].store(false, relaxed);
        const u64 turn = begin_turn(self);
        shown_turns_.store(turn, relaxed);
        spin_until([&] { return wants_[1 - self.index()].load(relaxed) || self.stopping(); });
        // Time for the other to get from its flag into the lock's slow path, or wrongly through it.
        idle(16);
        end_turn(self, own, turn);
        spin_until([&] { return shown_turns_.load(relaxed) != turn || self.stopping(); });
        return turn;
    }

    u64 duel(worker& self, any_lock_user& own) noexcept
    {
        // A store that misses the cache holds up the lock's own stores, which widens the race windows of a handoff.
        wants_[self.index()].store(true, relaxed);
        acquisition attempt{.how = acquisition::manner::tries};
        if (!type_.tries || !self.random.one_in(4) || !own.acquire(attempt))
            own.lock();
        wants_[self.index()].store(false, relaxed);
        const u64 turn = begin_turn(self);
        idle(self.random.below(1U << self.random.below(5)));
        end_turn(self, own, turn);
        idle(self.random.below(1U << self.random.below(6)));
        return turn;
    }

    u64 begin_turn(worker& self) noexcept
    {
        self.enter(phase::holding);
        return ++turns_;
    }

    void end_turn(worker& self, any_lock_user& own, u64 turn) noexcept
    {
        self.run().expect_equal("another holder wrote the data meanwhile", turn, turns_);
        // A change of holder is not enough: the other must be asking for the lock during this hold.
        const bool is_contended = can_contend_ && wants_[1 - self.index()].load(relaxed);
        own.unlock();
        if (is_contended)
            self.count(event::contended);
        self.enter(phase::idle);
    }

    const plan& what_;
    const lock_type& type_;
    const pairing how_;
    /// On one CPU a duel's threads take turns, and never race.
    const bool can_contend_ = how_ == pairing::relay || ksync_host_cpu_count() > 1;
    owned<any_lock> lock_;
    cue is_aged_;
    alignas(cache_line) u64 turns_ = 0;
    atomic<u64> shown_turns_;
    atomic<bool> wants_[2];
};

} // namespace ksync::detail::torture
