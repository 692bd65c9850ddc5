// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "subtest_run.hpp"

#include <ksync/lock/qspinlock.hpp>
#include <tools/harness/lock_user.hpp>

namespace ksync::detail::torture {

enum class pairing : u8 {
    /// Each asks for the lock while the other holds it. So a counter in the lock wraps under
    /// contention, whether it counts all acquisitions or only contended ones.
    relay,
    /// Each comes back for the lock at once, or nearly, which hits the instants around a handoff.
    duel,
};

/// Spins for about 20 ns per moment. A pause instruction would do, but takes a microsecond in an emulator.
inline void idle(u32 moments) noexcept
{
    for (u32 spins = 1 + 64 * moments; spins > 0; --spins)
        compiler_fence();
}

/// Half of the time, widens the race window before a waiter claims the lock, so that another thread can get in.
struct hesitation : ignore_paths {
    static inline constinit atomic<u64> claims;

    static void found_it_free(split_word&) noexcept
    {
        if (const auto draw = static_cast<u32>(scatter(claims.fetch_add(1, relaxed)) >> 57); draw < 64)
            idle(draw);
    }
};

template <AnyLockable Lock, pairing How>
struct paired {
    using type = Lock;
};

template <AnyLockable Lock>
requires requires { typename Lock::template observed_by<hesitation>; }
struct paired<Lock, pairing::duel> {
    using type = typename Lock::template observed_by<hesitation>;
};

/// Takes a duel's second thread to another CPU when handoffs are rare. A busy host may run two of a guest's CPUs on one
/// core for seconds. The lock then changes hands once a time slice, and the threads never race.
class cpu_seeker {
public:
    void after_turn(bool was_contended) noexcept
    {
        handoffs_ += was_contended ? 1 : 0;
        if (++turns_ % turns_between_looks != 0 || now_ns() - since_ < window_ns)
            return;
        // CPU 0 is the first thread's.
        if (const u32 others = ksync_host_cpu_count() - 1; others > 1 && handoffs_ < least_handoffs)
            ksync_host_move(thread_id(), 1 + ++moves_ % others);
        handoffs_ = 0;
        since_ = now_ns();
    }

private:
    static constexpr u32 turns_between_looks = 16;
    static constexpr u64 window_ns = 50 * millisecond;
    /// Time slices make about 10 in a window, and emulated CPUs that run at once make thousands.
    static constexpr u32 least_handoffs = 128;

    u64 since_ = now_ns();
    u32 turns_ = 0;
    u32 handoffs_ = 0;
    u32 moves_ = 0;
};

/// Two threads, each on a CPU of its own, and one lock.
template <AnyLockable Tested, pairing How>
class pair_stress final : public workload {
public:
    explicit pair_stress(const plan&) noexcept { size_for(2, lock_); }

    void work(worker& self) noexcept override
    {
        ksync_host_move(thread_id(), self.index());
        user own = use_as(self.index(), lock_);
        u64 last_turn = 0;
        cpu_seeker seeker;
        do {
            self.enter(phase::waiting);
            const u64 turn = How == pairing::relay ? relay(self, own) : duel(self, own);
            const bool was_contended = std::exchange(last_turn, turn) + 1 != turn;
            if (was_contended)
                self.count(event::contended);
            if (How == pairing::duel && self.index() == 1)
                seeker.after_turn(was_contended);
        } while (self.finish_operation());
    }

    void conclude(run_state& run, const tally<event>& events) noexcept override
    {
        run.expect_equal("updates were lost", events[event::operation], turns_);
    }

    [[nodiscard]] event contention() const noexcept override { return event::contended; }

private:
    using Lock = typename paired<Tested, How>::type;
    using user = user_of<Lock>;

    // Each of these two returns the number of its turn.

    u64 relay(worker& self, user& own) noexcept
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

    u64 duel(worker& self, user& own) noexcept
    {
        // A store that misses the cache holds up the lock's own stores, which widens the race windows of a handoff.
        wants_[self.index()].store(true, relaxed);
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

    void end_turn(worker& self, user& own, u64 turn) noexcept
    {
        self.run().expect_equal("another holder wrote the data meanwhile", turn, turns_);
        own.unlock();
        self.enter(phase::idle);
    }

    alignas(cache_line) Lock lock_{};
    alignas(cache_line) u64 turns_ = 0;
    atomic<u64> shown_turns_;
    atomic<bool> wants_[2];
};

} // namespace ksync::detail::torture
