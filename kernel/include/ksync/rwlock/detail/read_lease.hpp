// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

namespace ksync::detail {

/// One thread's right to enter one lock for reading without a fence.
///
///     reader                        writer
///     sees the lock open            closes the lock, and fences
///     shows itself                  revokes each lease that does not come back, with a heavy fence
///     checks its lease, or else     looks for readers
///       fences and checks the lock
///
/// A thread earns the lease by many reads in a row. One that goes on reading finds the lock closed and gives it back,
/// so a writer pays with the heavy fence only for an idle one, and only once.
class read_lease {
public:
    /// For the thread, once it has seen the lock open and shown itself. Says whether it is in. `is_open` must acquire.
    template <Condition F>
    [[gnu::always_inline]] bool admits(std::uintptr_t lock, F is_open) noexcept
    {
        light_fence(); // pairs with ~lease_recall(): the writer sees our entry, or we see the lease revoked
        return is_for(lock) || admits_after_fence(lock, is_open);
    }

    /// For the thread.
    void give_back(std::uintptr_t lock) noexcept
    {
        const bool had_it = is_for(lock);
        streak_ = had_it ? reads_to_earn - reads_to_earn_again : 0;
        if (had_it)
            change_to(lock | returned);
    }

    /// For that lock's writer, after its recall. Another lock's may have revoked it, and not yet have fenced.
    [[nodiscard]] bool may_cover_a_read(std::uintptr_t lock) const noexcept
    {
        const std::uintptr_t seen = lock_.load(relaxed);
        return seen != 0 && seen != (lock | revoked) && (seen & returned) == 0;
    }

    /// Likewise. Says whether the thread has given one back since this was last asked, and so reads often.
    bool was_returned(std::uintptr_t lock) noexcept
    {
        std::uintptr_t mark = lock | returned;
        return is_for(mark) && lock_.compare_exchange_strong(mark, 0, relaxed);
    }

private:
    friend class lease_recall;

    // Beside the lock's address, when the lease has ended.
    static constexpr std::uintptr_t revoked = 1;
    static constexpr std::uintptr_t returned = 2;
    static constexpr u32 reads_to_earn = threshold(512);
    /// For one that came back by itself, and so has cost no heavy fence.
    static constexpr u32 reads_to_earn_again = threshold(32);

    [[nodiscard]] bool is_for(std::uintptr_t lock) const noexcept { return lock_.load(relaxed) == lock; }

    void change_to(std::uintptr_t lock) noexcept
    {
        lock_.store(lock, release); // pairs with lease_recall::add()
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

/// For a writer that has closed a lock and fenced. Once this is destroyed, it sees each entry that the leases covered.
class lease_recall : non_movable {
public:
    lease_recall() noexcept = default;

    ~lease_recall()
    {
        if (has_revoked_)
            heavy_fence(); // pairs with the light fence in admits()
    }

    void add(read_lease& lease, std::uintptr_t lock) noexcept
    {
        const auto is_back = [&] { return lease.lock_.load(acquire) != lock; }; // pairs with change_to()
        if (spin_briefly(has_revoked_ ? 0 : brief_spin_ns, is_back))
            return;
        lease.lock_.compare_exchange_strong(lock, lock | read_lease::revoked, relaxed);
        has_revoked_ = true;
    }

private:
    bool has_revoked_ = false;
};

} // namespace ksync::detail
