// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/native/atomic.hpp>

// The simulator's form of native/wait.hpp. Each thread has a core, so a spinning one never yields.
namespace ksync {

namespace detail {

using sim::now_ns;

inline constexpr unsigned pauses_before_yield = 64;
inline constexpr unsigned yields_before_sleep = 16;

constexpr u32 threshold(u32 tuned) noexcept { return tuned; }
inline void pause() noexcept { sim::spend(sim::expense::pause); }
inline void offer_cpu() noexcept { sim::spend(sim::expense::system_call); }
inline void sleep_ns(u64 duration) noexcept { sim::park(nullptr, duration); }

/// Says whether `poll` returned 0 within `looks`, of which all ones means any number.
template <Poll F>
bool poll_up_to(u32 looks, F poll)
{
    constexpr u32 endless = ~u32{0};
    unsigned pauses = 0;
    do {
        sim::begin_look();
        // A waiter whose pauses change has a state of its own, so its next look is no mere repeat.
        if (const unsigned asked = poll(); asked == 0)
            break;
        else if (std::exchange(pauses, asked) != asked && asked != 1)
            sim::spoil_look();
        const u32 used = sim::rest(pauses, looks);
        looks -= looks == endless ? 0 : used;
    } while (looks > 0);
    sim::spoil_look(); // that of a wait around this one
    return looks > 0;
}

template <Poll F>
void spin_with_backoff(F poll)
{
    poll_up_to(~u32{0}, poll);
}

template <Poll F>
void spin_patiently(F poll)
{
    spin_with_backoff(poll);
}

template <Condition F>
bool spin_briefly(unsigned pauses, F done)
{
    return (pauses > 0 && poll_up_to(pauses, [&] { return done() ? 0U : 1U; })) || done();
}

template <Condition F>
bool look_after_each(sim::expense delay, unsigned times, unsigned looks, F done)
{
    for (; looks > 0; --looks) {
        sim::spend(delay, times);
        if (done())
            return true;
    }
    return false;
}

template <Condition F>
bool look_now_and_then(unsigned looks, unsigned pauses_between, F done)
{
    return look_after_each(sim::expense::pause, pauses_between, looks, done);
}

template <Condition F>
bool yield_briefly(unsigned yields, F done)
{
    return done() || look_after_each(sim::expense::system_call, 1, yields, done);
}

template <Condition F>
bool sleep_until(F done, u64 timeout_ns)
{
    for (const u64 start = now_ns(); !done(); sleep_ns(100 * microsecond)) {
        if (now_ns() - start >= timeout_ns)
            return false;
    }
    return true;
}

inline void park(const atomic<u32>& word, u32 expected, u64 timeout_ns = forever) noexcept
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
    detail::spin_with_backoff([&done] { return done() ? 0U : 1U; });
}

} // namespace ksync
