// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/await.hpp>
#include <ksync/detail/interruptible.hpp>

namespace ksync {

/// A count that threads lower, and wait for to reach zero, shaped like std::latch. For repeated use, see barrier.
///
/// A thread whose wait has ended may destroy it, once no other thread waits.
/// Progress: try_wait() is wait-free; the last count_down() takes a brief lock if anybody sleeps. Size: 4 bytes.
class latch : public detail::interruptible_waits<latch>, detail::non_movable {
public:
    static constexpr std::ptrdiff_t max() noexcept { return __INT32_MAX__; }

    constexpr explicit latch(std::ptrdiff_t expected) noexcept : count_(checked(expected)) {}

    void count_down(std::ptrdiff_t update = 1) noexcept
    {
        const detail::u32 amount = checked(update);
        // Release pairs with try_wait(), also through the subtractions that follow.
        const detail::u32 before = count_.fetch_sub(amount, release);
        if (before == (amount | has_waiters))
            detail::wait_table::unpark(&count_, detail::wait_table::everybody);
        else if ((before & ~has_waiters) < amount) [[unlikely]]
            detail::report_misuse("a latch is counted down below zero");
    }

    /// Never fails spuriously.
    [[nodiscard]] bool try_wait() const noexcept
    {
        return (count_.load(acquire) & ~has_waiters) == 0; // pairs with count_down()
    }

    void wait() const noexcept { wait_within({}); }

    void arrive_and_wait(std::ptrdiff_t update = 1) noexcept
    {
        count_down(update);
        wait();
    }

private:
    friend interruptible_waits;

    static constexpr detail::u32 has_waiters = 1U << 31;

    bool wait_within(detail::deadline limit) const noexcept
    {
        return try_wait() || detail::await_word(count_, has_waiters, limit, [this] { return try_wait(); });
    }

    static constexpr detail::u32 checked(std::ptrdiff_t count) noexcept
    {
        if (count < 0 || count > max()) [[unlikely]]
            detail::report_misuse("a latch takes a count of 0 to 2^31 - 1");
        return static_cast<detail::u32>(count);
    }

    mutable atomic<detail::u32> count_;
};

} // namespace ksync
