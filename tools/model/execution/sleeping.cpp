// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Futexes and condition variables. A queue is a hidden word with a bit for each sleeper, and one that locks it. Each
// thread has another that counts its wake-ups. A timeout is a sleeper that takes itself off, at any point in the
// queue's modification order.
#include "execution.hpp"
#include "hidden_words.hpp"

namespace ksync::detail::model {

namespace {

constexpr u64 is_locked = u64{1} << 63;

reaction set_bits(u64 found, u64 bits, u64) noexcept
{
    return {(found & is_locked) != 0 ? reaction::waits : reaction::writes, found | bits};
}

reaction unlock_as(u64, u64 sleepers, u64) noexcept { return {reaction::writes, sleepers}; }

reaction leave(u64 found, u64 own, u64) noexcept
{
    return {(found & is_locked) != 0 ? reaction::waits
            : (found & own) != 0     ? reaction::writes
                                     : reaction::declines,
            found & ~own};
}

/// Takes all sleepers, or locks the queue if some are to stay.
reaction take(u64 found, u64 most, u64 always_writes) noexcept
{
    if ((found & is_locked) != 0)
        return {reaction::waits};
    if (found == 0 && always_writes == 0)
        return {reaction::declines};
    return {reaction::writes, static_cast<u64>(std::popcount(found)) <= most ? 0 : found | is_locked};
}

/// A futex's calls order memory as the kernel's lock does, and a condition variable's order none.
struct queue {
    execution& run;
    place word;
    memory_order order;
    site at;

    updated change(decltype(update::react) react, u64 first, const char* verb, u64 second = 0) const
    {
        return run.modify(word, {react, first, second, order, relaxed, false, verb}, at);
    }

    [[nodiscard]] u64 own_bit() const { return u64{1} << run.running(); }

    wake_up sleep(u64 timeout_ns) const
    {
        run.announce_wait();
        const u32 mark = run.own().done;
        const bool has_timeout = timeout_ns != endless;
        if (has_timeout || run.is_unlucky()) {
            if (change(leave, own_bit(), has_timeout ? "time out on" : "wake for no reason on").has_written) {
                if (!has_timeout || run.is_unlucky())
                    return wake_up::woken;
                run.pass_time(timeout_ns);
                return wake_up::timed_out;
            }
            // It was woken anyway, as in the execution where it is not unlucky.
            if (!has_timeout)
                run.block({run.running(), mark}, true);
        }
        run.modify(own_word(run.running(), purpose::wakes),
                   {await_at_least, ++run.own().wakes_taken, 0, relaxed, load_half_of(order), false, "sleep"}, at);
        return wake_up::woken;
    }

    u32 wake(u32 most, const char* verb) const
    {
        u64 woken = change(take, most, verb, order != relaxed ? 1 : 0).found;
        if (static_cast<u32>(std::popcount(woken)) > most) {
            u64 left = std::exchange(woken, 0);
            for (u32 count = 0; count < most; ++count) {
                u64 from = left;
                for (u32 passed = run.choose(static_cast<u32>(std::popcount(left)), at); passed > 0; --passed)
                    from &= from - 1;
                woken |= from & -from;
                left &= ~woken;
            }
            change(unlock_as, left, "");
        }
        for (u64 left = woken; left != 0; left &= left - 1) {
            run.modify(own_word(static_cast<u32>(std::countr_zero(left)), purpose::wakes),
                       {add, 1, 0, order != relaxed ? release : relaxed, relaxed, false, ""}, at);
        }
        return static_cast<u32>(std::popcount(woken));
    }
};

queue futex_at(const std::byte* address, site at)
{
    return {*execution::under_way(), own_word(address, purpose::futex_queue), acq_rel, at};
}

queue condition_at(const std::byte* address, site at)
{
    return {*execution::under_way(), own_word(address, purpose::condition_queue), relaxed, at};
}

} // namespace

wake_up park(place word, u32 expected, u64 timeout_ns, site at) noexcept
{
    const queue futex = futex_at(word.address, at);
    const u64 sleepers = futex.change(set_bits, is_locked, "").found;
    // The system call has a full barrier before it reads the word.
    futex.run.fence(reach::implied, seq_cst, at);
    const bool sleeps = futex.run.load(word, relaxed, at, "compare for a futex") == expected;
    futex.change(unlock_as, sleepers | (sleeps ? futex.own_bit() : 0), sleeps ? "park on" : "");
    return sleeps ? futex.sleep(timeout_ns) : wake_up::never_slept;
}

u32 wake(const std::byte* address, u32 most, site at) noexcept
{
    return is_checking() ? futex_at(address, at).wake(most, "wake") : 0;
}

void enqueue(const std::byte* condition, site at) noexcept
{
    const queue waiters = condition_at(condition, at);
    waiters.change(set_bits, waiters.own_bit(), "wait on");
}

wake_up sleep_in_queue(const std::byte* condition, u64 timeout_ns, site at) noexcept
{
    return condition_at(condition, at).sleep(timeout_ns);
}

void notify(const std::byte* condition, u32 most, site at) noexcept
{
    if (is_checking())
        condition_at(condition, at).wake(most, "notify");
}

} // namespace ksync::detail::model
