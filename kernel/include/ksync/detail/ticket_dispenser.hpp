// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/backoff.hpp>
#include <ksync/detail/lock_checks.hpp>

namespace ksync::detail {

enum class ticket_wait : u8 { eager, proportional };

/// A thread draws the next ticket and waits until it is served. Both counters wrap freely.
/// Any thread may end a turn.
template <ticket_wait How>
class ticket_dispenser {
public:
    void begin_turn() noexcept
    {
        // Acquire pairs with end_turn(): without it, the last holder's writes may be missed.
        const u32 drawn = word_.fetch_add(one_ticket, acquire);
        if (next.of(drawn) != serving.of(drawn)) [[unlikely]]
            wait_for_turn(next.of(drawn));
    }

    [[nodiscard]] bool try_begin_turn() noexcept
    {
        // Comparing both counters at once keeps a wrap between the two steps harmless.
        u32 seen = word_.load(relaxed);
        if (next.of(seen) != serving.of(seen))
            return false;
        return word_.compare_exchange_strong(seen, seen + one_ticket, acquire, relaxed); // pairs with end_turn()
    }

    void end_turn() noexcept
    {
        word_.increment_part(serving, release); // pairs with each way in
    }

    /// For the holder. It may miss a waiter, but invents none.
    [[nodiscard]] bool has_waiters() const noexcept
    {
        const u32 seen = word_.load(relaxed);
        return static_cast<u16>(next.of(seen) - serving.of(seen)) > 1;
    }

private:
    static constexpr word_part<u16, 0> serving{};
    static constexpr word_part<u16, 16> next{};
    static constexpr u32 one_ticket = 1U << 16;

    [[gnu::noinline]] void wait_for_turn(u16 ticket) noexcept
    {
        spin_with_backoff([this, ticket] {
            const u32 ahead = static_cast<u16>(ticket - word_.load_part(serving, acquire)); // pairs with end_turn()
            return proportional_pauses(How == ticket_wait::eager && ahead > 1 ? 1 : ahead);
        });
    }

    split_word word_;
};

template <ticket_wait How>
class basic_ticket_lock {
public:
    void lock() noexcept
    {
        lock_checks::before_lock(this);
        tickets_.begin_turn();
        lock_checks::acquired(this);
    }

    [[nodiscard]] bool try_lock() noexcept { return lock_checks::tried(this, tickets_.try_begin_turn()); }

    void unlock() noexcept
    {
        lock_checks::before_unlock(this);
        tickets_.end_turn();
    }

private:
    ticket_dispenser<How> tickets_;
};

} // namespace ksync::detail
