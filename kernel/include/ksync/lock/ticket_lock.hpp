// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/lock_checks.hpp>
#include <ksync/platform.hpp>

namespace ksync {

/// Ticket lock (Fischer, Lynch, Burns and Borodin, 1979) with proportional backoff
/// (Mellor-Crummey and Scott, 1990).
///
/// A thread draws the next ticket and waits until it is served. Both counters wrap freely.
/// Fairness: FIFO. Size: 4 bytes. Limit: 65,535 threads holding or waiting.
class ticket_lock {
public:
    void lock() noexcept
    {
        detail::lock_checks::before_lock(this);
        // Acquire pairs with unlock(): without it, the last holder's writes may be missed.
        const detail::u32 drawn = word_.fetch_add(one_ticket, acquire);
        if (next.of(drawn) != serving.of(drawn)) [[unlikely]]
            wait_for_turn(next.of(drawn));
        detail::lock_checks::acquired(this);
    }

    [[nodiscard]] bool try_lock() noexcept
    {
        // Comparing both counters at once keeps a wrap between the two steps harmless.
        detail::u32 seen = word_.load(relaxed);
        if (next.of(seen) != serving.of(seen))
            return false;
        // Acquire pairs with unlock().
        return detail::lock_checks::tried(this,
                                          word_.compare_exchange_strong(seen, seen + one_ticket, acquire, relaxed));
    }

    void unlock() noexcept
    {
        detail::lock_checks::before_unlock(this);
        // Only the holder writes this half, so a store will do. Release pairs with each way in.
        const auto following = static_cast<detail::u16>(word_.load_part(serving, relaxed) + 1);
        word_.store_part(serving, following, release);
    }

private:
    static constexpr detail::word_part<detail::u16, 0> serving{};
    static constexpr detail::word_part<detail::u16, 16> next{};
    static constexpr detail::u32 one_ticket = 1U << 16;

    /// About the shortest time in which a lock can pass through another CPU's hands.
    static constexpr unsigned pauses_per_waiter = 8;

    [[gnu::noinline]] void wait_for_turn(detail::u16 ticket) noexcept
    {
        detail::spin_with_backoff([this, ticket] {
            // Acquire pairs with unlock().
            const unsigned ahead = static_cast<detail::u16>(ticket - word_.load_part(serving, acquire));
            return ahead <= 1 ? ahead : (ahead - 1) * pauses_per_waiter;
        });
    }

    detail::split_word word_;
};

} // namespace ksync
