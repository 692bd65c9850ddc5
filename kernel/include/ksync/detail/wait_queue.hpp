// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

namespace ksync::detail {

/// Lets threads sleep until a condition holds (an eventcount: Reed and Kanodia, 1979).
/// Whoever makes the condition true calls notify_all(), which is cheap when nobody sleeps.
class wait_queue {
public:
    template <Condition F>
    void wait(F done) noexcept
    {
        if (spin_briefly(pauses_before_yield, done))
            return;
        for (;;) {
            const u32 announced = state_.fetch_or(has_sleepers, relaxed) | has_sleepers;
            // Pairs with the fence in notify_all(): we see the condition, or it sees our flag.
            fence_after_rmw();
            if (done())
                return;
            park(state_, announced);
        }
    }

    void notify_all() noexcept
    {
        fence(seq_cst); // pairs with the fence in wait()
        if (state_.load(relaxed) & has_sleepers) {
            // The carry clears the flag and changes the word, so a late park() returns at once.
            state_.fetch_add(1, relaxed);
            wake_all(&state_);
        }
    }

private:
    static constexpr u32 has_sleepers = 1;

    atomic<u32> state_;
};

} // namespace ksync::detail
