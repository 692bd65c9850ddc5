// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

namespace ksync::detail {

/// One thread's right to enter one lock for reading without a fence.
///
///     reader                        writer
///     announces itself              closes the lock
///     fence, unless leased          fence, and a heavy one if a lease does not come back
///     checks that it is open        looks for readers
///
/// A thread earns the lease by many reads in a row. One that goes on reading finds the lock closed and gives it back,
/// so a writer pays with the heavy fence only for an idle one, and only once.
class read_lease {
public:
    /// For the thread, once it has announced itself. Says whether it is in. `is_open` must acquire.
    template <Condition F>
    [[gnu::always_inline]] bool admits(std::uintptr_t lock, F is_open) noexcept
    {
        light_fence(); // pairs with the heavy fence in recall()
        // In this order, so that a lock that has opened again shows the lease as recalled.
        return (is_open() && is_for(lock)) || admits_after_fence(lock, is_open);
    }

    /// For the thread.
    void give_back(std::uintptr_t lock) noexcept
    {
        const bool had_it = is_for(lock);
        streak_ = had_it ? reads_to_earn - reads_to_earn_again : 0;
        if (had_it)
            change_to(0);
    }

    /// For a writer that has closed the lock and fenced. Afterwards it sees each entry that the lease covered.
    /// `has_fenced` starts false, and lets one heavy fence serve for all the leases.
    void recall(std::uintptr_t lock, bool& has_fenced) noexcept
    {
        const auto is_back = [&] { return lock_.load(acquire) != lock; }; // pairs with change_to()
        if (spin_briefly(has_fenced ? 0 : brief_spin_ns, is_back))
            return;
        if (!std::exchange(has_fenced, true))
            heavy_fence(); // pairs with the light fence in admits()
        lock_.compare_exchange_strong(lock, 0, relaxed);
    }

private:
    static constexpr u32 reads_to_earn = threshold(512);
    /// For one that came back by itself, and so has cost no heavy fence.
    static constexpr u32 reads_to_earn_again = threshold(32);

    [[nodiscard]] bool is_for(std::uintptr_t lock) const noexcept { return lock_.load(relaxed) == lock; }

    void change_to(std::uintptr_t lock) noexcept
    {
        lock_.store(lock, release); // pairs with recall()
    }

    template <Condition F>
    [[gnu::noinline]] bool admits_after_fence(std::uintptr_t lock, F is_open) noexcept
    {
        streak_ = std::exchange(streak_lock_, lock) == lock ? streak_ + 1 : 1;
        if (streak_ == reads_to_earn) {
            streak_ = 0;
            change_to(lock);
        }
        fence(seq_cst); // pairs with the writer's: it sees our entry and our lease, or we see the lock closed
        if (is_open())
            return true;
        give_back(lock);
        return false;
    }

    atomic<std::uintptr_t> lock_;
    std::uintptr_t streak_lock_ = 0;
    u32 streak_ = 0;
};

} // namespace ksync::detail
