// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/native/atomic.hpp>

// The simulator's form of native/wait.hpp. Each thread has a core, so a spinning one never yields.
namespace ksync {

namespace detail {

using sim::now_ns;

/// A machine file's `pause_ns` is what that machine spends where an algorithm asks for this much.
inline constexpr u32 nominal_pause_ns = 20;

constexpr u32 pauses_in(u32 ns) noexcept { return (ns + nominal_pause_ns - 1) / nominal_pause_ns; }

constexpr u32 threshold(u32 tuned, u32 = 0) noexcept { return tuned; }
inline void pause() noexcept { sim::spend(sim::expense::pause); }
inline void spin_for(u32 ns) noexcept { sim::spend(sim::expense::pause, pauses_in(ns)); }
inline void yield_cpu() noexcept { sim::spend(sim::expense::system_call); }
inline void sleep_ns(u64 duration) noexcept { sim::park(nullptr, duration); }

/// Says whether `poll` returned 0 within `polls` attempts. All ones means no limit.
template <Poll F>
bool poll_up_to(u32 polls, F poll)
{
    constexpr u32 no_limit = ~u32{0};
    unsigned pauses = 0;
    do {
        sim::begin_poll();
        // A waiter whose backoff changes has state of its own, so its next poll is not a mere repeat.
        if (const u32 asked = pauses_in(poll()); asked == 0)
            break;
        else if (std::exchange(pauses, asked) != asked && asked != 1)
            sim::spoil_poll();
        const u32 used = sim::rest(pauses, polls);
        polls -= polls == no_limit ? 0 : used;
    } while (polls > 0);
    sim::spoil_poll(); // the poll of an enclosing wait
    return polls > 0;
}

template <Poll F>
void spin_with_backoff(F poll)
{
    poll_up_to(~u32{0}, poll);
}

template <Poll F>
void spin_with_long_backoff(u32 first_ns, F poll)
{
    bool is_first = true;
    spin_with_backoff([&] { return std::exchange(is_first, false) ? first_ns : poll(); });
}

template <Condition F>
bool spin_briefly(u32 ns, F done)
{
    return (ns > 0 && poll_up_to(pauses_in(ns), [&] { return done() ? 0U : shortest_pause_ns; })) || done();
}

template <std::invocable Delay, Condition F>
bool poll_after_each(u32 polls, Delay delay, F done)
{
    for (; polls > 0; --polls) {
        delay();
        if (done())
            return true;
    }
    return false;
}

template <Condition F>
bool poll_at_intervals(u32 polls, u32 interval_ns, F done)
{
    return poll_after_each(
        polls, [=] { spin_for(interval_ns); }, done);
}

// No simulated CPU is ever busy, so these two wait as a program does on a quiet machine.

template <Condition F>
bool poll_before_parking(poll_plan plan, u64 timeout_ns, F done)
{
    if (timeout_ns == 0)
        return static_cast<bool>(done());
    if (plan.delay_ns != 0)
        spin_for(plan.delay_ns);
    return spin_briefly(plan.spin_ns, done) || poll_after_each(yields_before_parking, yield_cpu, done);
}

template <Condition F>
bool poll_lock_before_parking(u64, F take, u32 stride = 1)
{
    return poll_after_each(
        lock_polls_before_parking / stride, [=] { yield_cpu(), spin_for(stride * lock_poll_interval_ns); }, take);
}

// A program's trials need a clock and tables that would be metered. With the empty critical sections that are
// simulated, they find that a spin does not pay.
#define KSYNC_PLATFORM_HAS_SPIN_TRIALS 1
inline constexpr u32 lock_spin_ns = 0;
inline bool ksync_spin_pays(std::uintptr_t) noexcept { return false; }
inline bool ksync_is_in_tight_loop(std::uintptr_t) noexcept { return true; }
inline bool ksync_begin_spin_trial(std::uintptr_t) noexcept { return false; }
inline bool ksync_end_trial_round(std::uintptr_t) noexcept { return false; }

struct parking_cpu {
    static void note_woken() noexcept {}
    static void note_running() noexcept {}
};

template <Condition F>
bool sleep_until(F done, u64 timeout_ns)
{
    for (const u64 start = now_ns(); !done(); sleep_ns(100 * microsecond)) {
        if (now_ns() - start >= timeout_ns)
            return false;
    }
    return true;
}

inline void park(const atomic<u32>& word, u32 expected, u64 timeout_ns = endless) noexcept
{
    if (word.load(relaxed) == expected)
        sim::park(reinterpret_cast<const std::byte*>(&word), timeout_ns);
}

inline void wake_one(const atomic<u32>* word) noexcept { sim::wake(reinterpret_cast<const std::byte*>(word), 1); }

inline void wake_all(const atomic<u32>* word) noexcept
{
    sim::wake(reinterpret_cast<const std::byte*>(word), sim::most_cores);
}

} // namespace detail

template <detail::Condition F>
void spin_until(F done)
{
    detail::spin_with_backoff([&done] { return done() ? 0U : detail::shortest_pause_ns; });
}

} // namespace ksync
