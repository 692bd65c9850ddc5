// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>
#include <span>

namespace ksync::detail {

/// A sequential timestamp system for n threads, with 3^(n-1) stamps of n-1 ternary digits.
///
/// Digits form a cycle: 1 is later than 0, 2 than 1, and 0 than 2. The highest digit in which two stamps differ orders
/// them. The stamps in use never form a cycle, because of two invariants. Those that agree above digit d (the lowest is
/// 0) show at most two values in it. And at most d + 1 agree in digit d as well.
///
/// Source: Israeli and Li, "Bounded Time-Stamps", FOCS 1987.
struct bounded_timestamp {
    static constexpr u32 most_threads = 8;

    /// Two bits a digit.
    u16 digits = 0;

    [[nodiscard]] constexpr bool is_later_than(bounded_timestamp other) const noexcept
    {
        for (u32 place = most_threads - 1; place-- > 0;) {
            if (digit(place) != other.digit(place))
                return digit(place) == (other.digit(place) + 1) % 3;
        }
        return false;
    }

    /// A stamp later than all of the other threads'. No other may be chosen until this one is among them.
    static constexpr bounded_timestamp after(std::span<const bounded_timestamp> others, u32 threads) noexcept
    {
        if (others.empty())
            return {};
        bounded_timestamp latest = others[0];
        for (const bounded_timestamp each : others)
            latest = each.is_later_than(latest) ? each : latest;
        // Follow the latest stamp down to the first group that is full, and open the one after that.
        u32 place = threads - 2;
        while (latest.agreeing(others, place) <= place)
            --place;
        const u32 prefix = latest.down_to(place) - latest.digit(place) + (latest.digit(place) + 1) % 3;
        return {static_cast<u16>(prefix << 2 * place)};
    }

private:
    [[nodiscard]] constexpr u32 down_to(u32 place) const noexcept { return u32{digits} >> 2 * place; }
    [[nodiscard]] constexpr u32 digit(u32 place) const noexcept { return down_to(place) % 4; }

    [[nodiscard]] constexpr u32 agreeing(std::span<const bounded_timestamp> others, u32 place) const noexcept
    {
        u32 count = 0;
        for (const bounded_timestamp each : others)
            count += each.down_to(place) == down_to(place) ? 1U : 0U;
        return count;
    }
};

} // namespace ksync::detail
