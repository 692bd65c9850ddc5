// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

// How many pauses a waiter leaves before its next look.
namespace ksync::detail {

/// For a waiter that knows how many are ahead, the holder included.
constexpr unsigned proportional_pauses(u32 ahead) noexcept
{
    // About the shortest time in which a lock can pass through another CPU's hands.
    constexpr unsigned pauses_per_waiter = 8;
    return ahead <= 1 ? ahead : (ahead - 1) * pauses_per_waiter;
}

/// For one that does not.
class doubling_pauses {
public:
    constexpr doubling_pauses(unsigned first, unsigned most) noexcept : next_(first), most_(most) {}

    unsigned next() noexcept
    {
        const unsigned pauses = next_;
        next_ = 2 * pauses < most_ ? 2 * pauses : most_;
        return pauses;
    }

private:
    unsigned next_;
    unsigned most_;
};

/// It grows with the machine, or all its CPUs together would still keep a line busy.
inline unsigned longest_backoff() noexcept { return 32 * (usable_cpus() > 32 ? usable_cpus() : 32); }

/// Tries until it works, with exponential backoff.
template <Condition F>
void retry_with_backoff(F attempt)
{
    doubling_pauses backoff(32, longest_backoff());
    spin_patiently([&] { return attempt() ? 0U : backoff.next(); });
}

} // namespace ksync::detail
