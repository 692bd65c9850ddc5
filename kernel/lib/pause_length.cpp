// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Times the pause instruction, when ksync_core.ko or libksync is loaded.

#include <ksync/platform.hpp>

namespace ksync::detail {

/// A typical value, used until calibration, or if the clock is too coarse to calibrate.
alignas(cache_line) constinit atomic<u32> ksync_pause_length{20 * spin_budget::ticks_per_ns};

namespace {

constexpr u64 long_enough_ns = 4 * microsecond;
constexpr u32 most_pauses = 1U << 14;

/// The best of three, since an interrupt only ever adds time.
u64 time_of(u32 pauses) noexcept
{
    u64 best = endless;
    for (u32 round = 0; round < 3; ++round) {
        const u64 start = now_ns();
        for (u32 left = pauses; left > 0; --left)
            pause();
        const u64 took = now_ns() - start;
        best = took < best ? took : best;
    }
    return best;
}

} // namespace

extern "C" void ksync_time_pause()
{
    const u64 clock_cost = time_of(0);
    for (u32 pauses = 64; pauses <= most_pauses; pauses *= 4) {
        if (const u64 took = time_of(pauses); took >= clock_cost + long_enough_ns) {
            ksync_pause_length.store(static_cast<u32>((took - clock_cost) * spin_budget::ticks_per_ns / pauses),
                                     relaxed);
            return;
        }
    }
}

#ifndef KSYNC_PLATFORM_KERNEL
[[gnu::constructor(101)]] static void time_pause_at_load() noexcept { ksync_time_pause(); }
#endif

} // namespace ksync::detail
