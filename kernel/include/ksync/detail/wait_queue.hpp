// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

namespace ksync::detail {

/// Which of notify_all() and notify_all_lightly() ends a wait.
enum class notifier : u8 { fenced, light };

/// Lets threads sleep until a condition holds (an eventcount: Reed and Kanodia, 1979).
/// Whoever makes the condition true calls notify_all(), which is cheap when nobody sleeps.
class wait_queue {
public:
    template <notifier By = notifier::fenced, Condition F>
    void wait(F done) noexcept
    {
        if (!spin_briefly(pauses_before_yield, done))
            wait_without_spinning<By>(done);
    }

    template <notifier By = notifier::fenced, Condition F>
    [[gnu::noinline]] void wait_without_spinning(F done) noexcept
    {
        if (yield_briefly(yields_before_sleep, done))
            return;
        do {
            const u32 announced = state_.fetch_or(has_sleepers, relaxed) | has_sleepers;
            // Either we see the condition, or the notifier sees our flag.
            if constexpr (By == notifier::light)
                heavy_fence(); // pairs with the fence in notify_all_lightly()
            else
                fence_after_rmw(); // pairs with the fence in notify_all()
            if (done())
                return;
            park(state_, announced);
        } while (!done());
    }

    void notify_all() noexcept
    {
        fence(seq_cst); // pairs with the fence in wait_without_spinning()
        wake_sleepers();
    }

    /// Costs a load. The sleeper pays.
    [[gnu::always_inline]] void notify_all_lightly() noexcept
    {
        light_fence(); // pairs with the heavy fence in wait_without_spinning()
        wake_sleepers();
    }

private:
    static constexpr u32 has_sleepers = 1;

    [[gnu::always_inline]] void wake_sleepers() noexcept
    {
        if (const u32 seen = state_.load(relaxed); (seen & has_sleepers) != 0) [[unlikely]]
            clear_and_wake(seen);
    }

    [[gnu::noinline]] void clear_and_wake(u32 seen) noexcept
    {
        // The carry clears the flag and changes the word, so a late park() returns at once.
        // If the exchange fails, somebody else has done that, and wakes them.
        if (state_.compare_exchange_strong(seen, seen + 1, relaxed))
            wake_all(&state_);
    }

    atomic<u32> state_;
};

} // namespace ksync::detail
