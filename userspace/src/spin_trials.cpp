// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Times a contended lock with and without spinning. <ksync/detail/spin_trials.hpp> says why.

#include <algorithm>
#include <ksync/platform.hpp>

namespace ksync::detail {

namespace {

/// A trial has two legs of whole rounds: first the way that the lock has, and then the other.
class alignas(cache_line) spin_trial {
public:
    [[nodiscard]] bool spins() const noexcept { return !is_patient_.load(relaxed); }

    [[nodiscard]] bool is_tight() const noexcept { return is_tight_.load(relaxed); }

    bool begin_if_due(std::uintptr_t lock) noexcept
    {
        const u64 now = now_ns();
        if (now < due_ns_.load(relaxed))
            return false;
        // The last lock may have fallen idle or been destroyed in its second leg.
        if (first_pace_ns_.exchange(0, relaxed) != 0)
            change_way();
        lock_.store(lock, relaxed);
        begin_leg(now);
        return true;
    }

    /// Says whether another follows.
    bool end_round(std::uintptr_t lock) noexcept
    {
        if (lock_.load(relaxed) != lock)
            return false;
        const u64 now = now_ns();
        const u64 leg_ns = now - leg_began_ns_.load(relaxed);
        const u64 rounds = rounds_.fetch_add(1, relaxed) + u64{1};
        if (leg_ns < shortest_leg_ns)
            return true;
        const u64 pace_ns = leg_ns / rounds + 1;
        if (const u64 first_pace_ns = first_pace_ns_.exchange(0, relaxed); first_pace_ns != 0) {
            conclude(now, leg_ns, first_pace_ns, pace_ns);
            return false;
        }
        first_pace_ns_.store(pace_ns, relaxed);
        change_way();
        begin_leg(now);
        return true;
    }

private:
    /// Long enough for many polls of a waiter that does not spin.
    static constexpr u64 shortest_leg_ns = 30 * microsecond;
    static constexpr u64 longest_rest_ns = 20 * millisecond;
    static constexpr u64 legs_of_rest = 16;
    /// One part in so many.
    static constexpr u64 clear_margin = 12;
    /// 400 ns for each of a mutex's 128 acquisitions.
    static constexpr u64 fast_round_ns = 51200;
    /// About the time that a cache line takes for ten trips.
    static constexpr u64 tight_round_ns = 4000;
    /// So trials lose about a hundredth of the time.
    static constexpr u64 rest_per_loss = 100;

    void change_way() noexcept { is_patient_.store(spins(), relaxed); }

    void begin_leg(u64 now) noexcept
    {
        leg_began_ns_.store(now, relaxed);
        rounds_.store(0, relaxed);
        due_ns_.store(now + longest_rest_ns, relaxed);
    }

    /// The legs are too short to show what it does to the waiters that fall asleep, which helps a lock that changes
    /// hands fast and hurts a slow one. So each kind has its usual way, until that has clearly lost twice in a row: a
    /// preemption may decide one trial. Any change is soon tried again.
    void conclude(u64 now, u64 leg_ns, u64 first_pace_ns, u64 pace_ns) noexcept
    {
        const bool was_patient = spins();
        const u64 patient_ns = was_patient ? first_pace_ns : pace_ns;
        const u64 spinning_ns = was_patient ? pace_ns : first_pace_ns;
        const bool is_fast = patient_ns < fast_round_ns;
        const u64 usual_ns = is_fast ? patient_ns : spinning_ns;
        const u64 other_ns = is_fast ? spinning_ns : patient_ns;
        const bool has_lost = usual_ns > other_ns + other_ns / clear_margin;
        const bool had_lost = usual_way_has_lost_.exchange(has_lost, relaxed);
        is_patient_.store(is_fast != (has_lost && had_lost), relaxed);
        is_tight_.store(patient_ns < tight_round_ns, relaxed);
        u64 rest_ns = legs_of_rest * leg_ns;
        if ((is_fast != has_lost) == was_patient && pace_ns > first_pace_ns)
            rest_ns += rest_per_loss * (pace_ns - first_pace_ns) * (leg_ns / pace_ns + 1);
        lock_.store(0, relaxed);
        due_ns_.store(now + std::min(rest_ns, longest_rest_ns), relaxed);
    }

    atomic<std::uintptr_t> lock_;
    atomic<u64> due_ns_;
    atomic<u64> leg_began_ns_;
    /// The time of a round in the first leg. Not 0 only during the second.
    atomic<u64> first_pace_ns_;
    atomic<u32> rounds_;
    atomic<bool> is_patient_;
    atomic<bool> is_tight_;
    atomic<bool> usual_way_has_lost_;
};

constexpr u32 trial_bits = 8;
constinit spin_trial trials[1U << trial_bits];

spin_trial& trial_of(std::uintptr_t lock) noexcept { return trials[KSYNC_SCATTER(lock) >> (64 - trial_bits)]; }

} // namespace

bool ksync_spin_pays(std::uintptr_t lock) noexcept { return trial_of(lock).spins(); }

bool ksync_is_in_tight_loop(std::uintptr_t lock) noexcept { return trial_of(lock).is_tight(); }

bool ksync_begin_spin_trial(std::uintptr_t lock) noexcept
{
    // The clock takes as long as a short critical section.
    constexpr u32 waits_per_check = 16;
    static KSYNC_THREAD_LOCAL u32 waits;
    return ++waits % waits_per_check == 0 && trial_of(lock).begin_if_due(lock);
}

bool ksync_end_trial_round(std::uintptr_t lock) noexcept { return trial_of(lock).end_round(lock); }

} // namespace ksync::detail
