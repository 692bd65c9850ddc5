// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

// How long a waiter pauses before its next poll.
namespace ksync::detail {

/// For a waiter that knows how many are ahead, the holder included.
constexpr u32 proportional_backoff_ns(u32 ahead) noexcept
{
    // About the shortest time in which another CPU can take and release a lock.
    constexpr u32 ns_per_waiter = 160;
    if (ahead <= 1)
        return ahead * shortest_pause_ns;
    constexpr u32 most_counted = 0xffff; // a product that wrapped to 0 would end the wait
    return (ahead - 1 < most_counted ? ahead - 1 : most_counted) * ns_per_waiter;
}

/// For a waiter that does not know how many are ahead.
class exponential_backoff {
public:
    constexpr explicit exponential_backoff(u32 first_ns) noexcept : next_ns_(first_ns) {}

    u32 next_ns(u32 most_ns) noexcept
    {
        const u32 ns = next_ns_;
        next_ns_ = 2 * ns < most_ns ? 2 * ns : most_ns;
        return ns;
    }

private:
    u32 next_ns_;
};

inline constexpr u32 first_backoff_ns = 640;

/// Scales with the CPU count, or all CPUs together would still saturate the lock's cache line.
inline u32 longest_backoff_ns() noexcept { return first_backoff_ns * (usable_cpus() > 32 ? usable_cpus() : 32); }

/// After a failed attempt: pauses, and tries again until it works.
template <Condition F>
void retry_with_backoff(F attempt)
{
    exponential_backoff backoff(first_backoff_ns);
    const u32 most_ns = longest_backoff_ns();
    spin_with_long_backoff(backoff.next_ns(most_ns), [&] { return attempt() ? 0U : backoff.next_ns(most_ns); });
}

} // namespace ksync::detail
