// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/native/pause.hpp>
#include <ksync/detail/native/wait_policy.hpp>

// The waits that algorithms call. wait_policy.hpp says when they spin, yield and sleep.
namespace ksync {
namespace detail {

constexpr u32 threshold(u32 tuned, u32 = 0) noexcept { return tuned; }

inline u64 now_ns() noexcept { return ksync_os_now_ns(); }

inline void sleep_ns(u64 duration) noexcept { ksync_os_sleep_ns(duration); }

/// Always yields, unless in atomic context. For harnesses; a wait leaves this to the policy.
inline void yield_cpu() noexcept
{
    if (ksync_os_caller_class() != KSYNC_OS_ATOMIC)
        ksync_os_yield();
}

/// Polls until `done` holds, but for at most that long. Says whether it held.
template <Condition F>
[[gnu::always_inline]] inline bool spin_briefly(u32 ns, F done)
{
    if (done())
        return true;
    for (spin_budget budget(ns); !budget.is_spent();) {
        budget.spend(shortest_pause_ns);
        if (done())
            return true;
    }
    return false;
}

/// Pauses and then polls, at most `polls` times. Says whether `done` held.
template <Condition F>
[[gnu::always_inline]] inline bool poll_at_intervals(u32 polls, u32 interval_ns, F done)
{
    for (; polls > 0; --polls) {
        spin_for(interval_ns);
        if (done())
            return true;
    }
    return false;
}

/// A wait that has outlasted a brief spin, and cannot park, since nobody would wake it.
class long_spin : non_movable {
public:
    ~long_spin()
    {
        if (cpu_) [[unlikely]]
            cpu_->remove_spinner();
    }

    /// Lets another thread run, where that may help. If not, it spins for `ns`.
    [[gnu::noinline]] void relax(u32 ns) noexcept
    {
        const ksync_os_class caller = ksync_os_caller_class();
        if (caller == KSYNC_OS_ATOMIC)
            return spin_for(ns);
        if (caller == KSYNC_OS_REAL_TIME)
            return sleep_ns(nap_ns);
        cpu_wait_history& cpu = enlist_on_this_cpu();
        // Another spinner on this CPU may be next for the lock, and only a yield reaches it cheaply.
        if (cpu.spinners() <= 1 && cpu.is_busy())
            return spin_or_nap(ns);
        cpu.yield();
        if (++yields_ == untimed_yields)
            yielding_since_ns_ = now_ns();
        else if (yields_ > untimed_yields && now_ns() - yielding_since_ns_ > longest_yielding_ns)
            sleep_ns(nap_ns);
    }

private:
    static constexpr u64 nap_ns = 50 * microsecond;
    /// Longer than a nap with its timer slack, or two threads could keep missing each other.
    static constexpr u64 spin_between_naps_ns = 150 * microsecond;
    /// A yield may never reach a thread of lower priority, so a long wait must sleep as well.
    static constexpr u64 longest_yielding_ns = 20 * millisecond;
    static constexpr u64 untimed_yields = 16;

    cpu_wait_history& enlist_on_this_cpu() noexcept
    {
        cpu_wait_history& cpu = this_cpu_wait_history();
        if (&cpu != cpu_) {
            if (cpu_)
                cpu_->remove_spinner();
            (cpu_ = &cpu)->add_spinner();
        }
        return cpu;
    }

    void spin_or_nap(u32 ns) noexcept
    {
        const u64 now = now_ns();
        if (nap_at_ns_ == 0)
            nap_at_ns_ = now + spin_between_naps_ns;
        if (now < nap_at_ns_)
            return spin_for(ns);
        sleep_ns(nap_ns);
        nap_at_ns_ = 0;
    }

    cpu_wait_history* cpu_ = nullptr;
    u64 yields_ = 0;
    u64 yielding_since_ns_ = 0;
    u64 nap_at_ns_ = 0;
};

/// Waits until `poll` returns 0. A waiter that asks for long pauses gives up the CPU sooner.
template <Poll F>
[[gnu::always_inline]] inline void spin_with_backoff(F poll)
{
    u32 ns = poll();
    if (ns == 0) [[likely]]
        return;
    spin_budget budget(brief_spin_ns);
    for (long_spin afterwards; ns != 0; ns = poll()) {
        if (budget.is_spent()) [[unlikely]]
            afterwards.relax(ns);
        else
            budget.spend(ns);
    }
}

/// Likewise, but pauses in full, and before the first poll too. For backoff locks, where long pauses cut contention and
/// a paused waiter delays nobody.
template <Poll F>
[[gnu::always_inline]] inline void spin_with_long_backoff(u32 first_ns, F poll)
{
    long_spin waiting;
    for (u32 ns = first_ns; ns != 0; ns = poll()) {
        if (ns > brief_spin_ns)
            waiting.relax(shortest_pause_ns);
        spin_for(ns);
    }
}

/// A yield may lose this much time.
inline constexpr u64 time_slice_ns = 10 * millisecond;

inline bool may_yield_within(u64 timeout_ns) noexcept
{
    return timeout_ns > time_slice_ns && ksync_os_caller_class() == KSYNC_OS_TIME_SHARED;
}

/// How long to spin on a busy CPU. It covers a short request, and the wake-up of the thread that serves it.
inline constexpr u32 long_spin_ns = 40 * microsecond;

/// Spins and yields for a condition before the caller parks, for about as long as parking would cost.
/// Says whether `done` held.
template <Condition F>
[[gnu::always_inline]] inline bool poll_before_parking(poll_plan plan, u64 timeout_ns, F done)
{
    if (timeout_ns == 0)
        return static_cast<bool>(done());
    cpu_wait_history& cpu = this_cpu_wait_history();
    if (cpu.is_busy()) {
        const auto spin = [&] { return spin_briefly(long_spin_ns, done); };
        return done() || (!cpu.has_runnable() && cpu.spin_if_it_pays(spin));
    }
    if (plan.delay_ns != 0)
        spin_for(plan.delay_ns);
    // A thread that has yielded this CPU could make better use of it.
    bool held = spin_briefly(cpu.has_runnable() ? 0 : plan.spin_ns, done);
    if (!held && may_yield_within(timeout_ns)) {
        cpu.add_runnable();
        for (u32 left = yields_before_parking; !held && left > 0 && cpu.yield_unless_busy(); --left)
            held = static_cast<bool>(done());
        cpu.remove_runnable();
    }
    return held;
}

/// Likewise for a lock that allows barging. Says whether `take` succeeded. It polls `stride` times less often.
template <Condition F>
[[gnu::always_inline]] inline bool poll_lock_before_parking(u64 timeout_ns, F take, u32 stride = 1)
{
    cpu_wait_history& cpu = this_cpu_wait_history();
    // A yield to a thread that waits for a condition, which we may be about to make true, would start a convoy.
    if (cpu.has_runnable() && poll_at_intervals(1, lock_poll_interval_ns, take))
        return true;
    // Yielding between polls keeps the threads of an oversubscribed CPU from waiting out each other's time slices.
    for (u32 left = lock_polls_before_parking / stride; left > 0; --left) {
        if (!may_yield_within(timeout_ns) || !cpu.yield_unless_busy())
            break;
        if (poll_at_intervals(1, stride * lock_poll_interval_ns, take))
            return true;
    }
    return false;
}

/// Polls a condition that has no waker, with ever longer sleeps. Returns false on timeout.
template <Condition F>
bool sleep_until(F done, u64 timeout_ns)
{
    if (spin_briefly(brief_spin_ns, done))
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
inline void park(const atomic<u32>& word, u32 expected, u64 timeout_ns = endless) noexcept
{
    ksync_os_park(reinterpret_cast<const u32*>(&word), expected, timeout_ns);
}

/// Takes an address, since the word may be gone by now.
inline void wake(const atomic<u32>* word, int most) noexcept
{
    cpu_wait_history& cpu = this_cpu_wait_history();
    cpu.add_runnable();
    ksync_os_wake(reinterpret_cast<const u32*>(word), most);
    cpu.remove_runnable();
}

inline void wake_one(const atomic<u32>* word) noexcept { wake(word, 1); }
inline void wake_all(const atomic<u32>* word) noexcept { wake(word, __INT_MAX__); }

} // namespace detail

/// Waits until `done()` holds: spins briefly, then gives up the CPU between polls where that helps.
template <detail::Condition F>
[[gnu::always_inline]] inline void spin_until(F done)
{
    detail::spin_with_backoff([&done] { return done() ? 0U : detail::shortest_pause_ns; });
}

} // namespace ksync
