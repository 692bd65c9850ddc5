// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>

// Include it after now_ns().
namespace ksync::detail {

/// The clock of a spinning wait that can time out. A wait that ends within a few polls never reads it.
class spin_timer {
public:
    constexpr spin_timer(u64 tick_ns, u64 timeout_ns) noexcept : tick_ns_(tick_ns), timeout_ns_(timeout_ns) {}

    timer_event after_poll() noexcept
    {
        if (untimed_polls_ != 0) {
            if (--untimed_polls_ == 0)
                started_ns_ = ticked_ns_ = polled_ns_ = now_ns();
            return timer_event::none;
        }
        const u64 now = now_ns();
        polls_at_one_time_ = now == polled_ns_ ? polls_at_one_time_ + 1 : 0;
        polled_ns_ = now;
        // Signed, since the kernel's NMI-safe clock may step back a little.
        if (reached(now, started_ns_ + timeout_ns_) || polls_at_one_time_ >= polls_of_a_stopped_clock)
            return timer_event::timeout;
        if (!reached(now, ticked_ns_ + tick_ns_))
            return timer_event::none;
        ticked_ns_ = now;
        return timer_event::tick;
    }

private:
    /// A kernel's clock that counts timer interrupts stops while the waiter masks those. These polls outlast any jiffy.
    static constexpr u32 polls_of_a_stopped_clock = 1U << 25;

    u64 tick_ns_;
    u64 timeout_ns_;
    u64 started_ns_ = 0;
    u64 ticked_ns_ = 0;
    u64 polled_ns_ = 0;
    u32 polls_at_one_time_ = 0;
    u32 untimed_polls_ = 16;
};

} // namespace ksync::detail
