// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/native/atomic.hpp>
#include <ksync/detail/native/os.h>

namespace ksync {
namespace detail {

/// A few microseconds: about what it costs to switch threads.
inline constexpr unsigned pauses_before_yield = 64;

/// About what it costs to sleep and be woken.
inline constexpr unsigned yields_before_sleep = 16;

/// A count at which a rare path is taken. A platform that must reach such paths soon makes it tiny.
constexpr u32 threshold(u32 tuned) noexcept { return tuned; }

[[gnu::always_inline]] inline void pause() noexcept
{
#if defined(__x86_64__) || defined(__i386__)
    asm volatile("pause" ::: "memory");
#elif defined(__aarch64__)
    asm volatile("isb" ::: "memory"); // "yield" takes no time on most cores
#else
    compiler_fence();
#endif
}

[[gnu::always_inline]] inline void pause_for(unsigned pauses) noexcept
{
    for (; pauses > 0; --pauses)
        pause();
}

inline u64 now_ns() noexcept { return ksync_os_now_ns(); }

inline void sleep_ns(u64 duration) noexcept { ksync_os_sleep_ns(duration); }

/// Lets another thread run, if there is one and the caller may.
inline void offer_cpu() noexcept { ksync_os_yield(); }

/// Gives up the CPU, again and again in the course of one wait.
class yielder {
public:
    /// Where it may not, it pauses instead.
    [[gnu::noinline]] void give_way(unsigned pauses) noexcept
    {
        if (!ksync_os_yield()) {
            pause_for(pauses);
            return;
        }
        // A yield never reaches a thread of lower priority, so a long wait must sleep as well.
        if (++yields_ == untimed_yields)
            since_ = now_ns();
        else if (yields_ > untimed_yields && now_ns() - since_ > 20 * millisecond)
            sleep_ns(50 * microsecond);
    }

private:
    static constexpr u64 untimed_yields = 16;

    u64 yields_ = 0;
    u64 since_ = 0;
};

/// Waits until `poll` returns 0. A waiter that asks for long pauses gives up the CPU sooner.
template <Poll F>
[[gnu::always_inline]] inline void spin_with_backoff(F poll)
{
    unsigned pauses = poll();
    if (pauses == 0) [[likely]]
        return;
    unsigned spent = 0;
    for (yielder cpu; pauses != 0; pauses = poll()) {
        if (spent >= pauses_before_yield) [[unlikely]] {
            cpu.give_way(pauses);
            continue;
        }
        for (; pauses > 0 && spent < pauses_before_yield; --pauses, ++spent)
            pause();
    }
}

/// Likewise, but pauses in full. For a waiter whose long absence is the point, and holds up nobody.
template <Poll F>
[[gnu::always_inline]] inline void spin_patiently(F poll)
{
    yielder cpu;
    while (const unsigned pauses = poll()) {
        if (pauses > pauses_before_yield)
            cpu.give_way(0);
        pause_for(pauses);
    }
}

/// Looks until `done` holds, but for at most `pauses`. Says whether it held.
template <Condition F>
[[gnu::always_inline]] inline bool spin_briefly(unsigned pauses, F done)
{
    for (; !done(); --pauses) {
        if (pauses == 0)
            return false;
        pause();
    }
    return true;
}

/// Pauses and then looks, at most `looks` times. Says whether `done` held.
template <Condition F>
[[gnu::always_inline]] inline bool look_now_and_then(unsigned looks, unsigned pauses_between, F done)
{
    for (; looks > 0; --looks) {
        pause_for(pauses_between);
        if (done())
            return true;
    }
    return false;
}

/// Looks until `done` holds, but gives up the CPU at most `yields` times. Says whether it held.
template <Condition F>
bool yield_briefly(unsigned yields, F done)
{
    for (; !done(); --yields) {
        if (yields == 0 || !ksync_os_yield())
            return false;
    }
    return true;
}

/// Waits for something that nobody announces, in ever longer sleeps. Says whether it came in time.
template <Condition F>
bool sleep_until(F done, u64 timeout_ns)
{
    if (spin_briefly(pauses_before_yield, done))
        return true;
    const u64 start = now_ns();
    for (u64 nap = 10 * microsecond; now_ns() - start < timeout_ns; nap = nap < millisecond ? 2 * nap : nap) {
        sleep_ns(nap);
        if (done())
            return true;
    }
    return false;
}

/// Sleeps while `word` holds `expected`. May return early.
inline void park(const atomic<u32>& word, u32 expected, u64 timeout_ns = forever) noexcept
{
    ksync_os_park(reinterpret_cast<const u32*>(&word), expected, timeout_ns);
}

/// Takes an address, since the word may be gone by now.
inline void wake_one(const atomic<u32>* word) noexcept { ksync_os_wake(reinterpret_cast<const u32*>(word), 1); }

inline void wake_all(const atomic<u32>* word) noexcept
{
    ksync_os_wake(reinterpret_cast<const u32*>(word), __INT_MAX__);
}

} // namespace detail

/// Waits until `done()` holds: spins briefly, then gives up the CPU between looks where it can.
template <detail::Condition F>
[[gnu::always_inline]] inline void spin_until(F done)
{
    detail::spin_with_backoff([&done] { return done() ? 0U : 1U; });
}

} // namespace ksync
