// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "scenario_list.hpp"
#include <ksync/lock/resilient_qspinlock.hpp>

namespace ksync::detail::model {

/// What a waiter of a resilient_qspinlock that never comes back has left in its word.
enum class left_behind : u32 { nothing = 0, pending_bit = 1U << 8, tail_of_thread_0 = 4U << 16 };

/// L locks, or times out. H then holds the lock until the others wait, and Q locks once the thread before it waits.
/// T tries until it has the lock, and lets time pass in between, which no spinning wait does
/// here.
template <left_behind Remains>
class stall_worker {
public:
    stall_worker() noexcept
    {
        word().store(static_cast<u32>(Remains), relaxed);
        if (Remains == left_behind::tail_of_thread_0)
            held_lock_tables::at(0).queue_mark.store(reinterpret_cast<std::uintptr_t>(&lock_), relaxed);
    }

    ~stall_worker()
    {
        expect(data_.get() == writes_.sum(), "an update was lost");
        expect(timeouts_.sum() != 0 || turns_missed_.sum() == 0, "a waiter entered out of turn");
        expect(word().load(relaxed) == 0, "a free lock still shows a waiter");
    }

    void act(u32 thread, std::span<const char> letters) noexcept
    {
        for (const char letter : letters) {
            if (letter == 'Q')
                await_blocked(thread - 1);
            if (!take(letter)) {
                ++timeouts_.own();
                continue;
            }
            if (letter == 'H')
                await_blocked(thread_count() - 1);
            turns_missed_.own() += letter == 'Q' && thread != data_.get() ? 1U : 0U;
            data_.set(data_.get() + 1);
            ++writes_.own();
            lock_.unlock();
        }
    }

private:
    split_word& word() noexcept { return reinterpret_cast<split_word&>(lock_); }

    bool take(char letter) noexcept
    {
        if (letter != 'T')
            return lock_.lock() == 0;
        // One poll spans the stall, since the checker does not repeat a poll for the sake of time.
        spin_until([this] { return lock_.try_lock() || (pass_time(60 * millisecond), lock_.try_lock()); });
        return true;
    }

    resilient_qspinlock lock_;
    plain<u32> data_;
    per_thread<u32> writes_;
    per_thread<u32> timeouts_;
    per_thread<u32> turns_missed_;
};

constexpr void add_stall_scenarios(scenario_list& list) noexcept
{
    list.add<stall_worker<left_behind::nothing>>("fifo_without_stalls", "HL|Q|Q");
    list.add<stall_worker<left_behind::nothing>>("live_waiters_are_dropped", "TT|LL|L");
    list.add<stall_worker<left_behind::pending_bit>>("pending_waiter_is_gone", "T|LL|L");
    list.add<stall_worker<left_behind::tail_of_thread_0>>("queued_waiter_is_gone", "T|LL|L");
}

} // namespace ksync::detail::model
