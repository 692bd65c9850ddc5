// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/await.hpp>
#include <ksync/detail/fast_path/shared_mutex.h>

namespace ksync::detail {

/// Where any thread on one CPU may show one read: 0, or the lock's address. Every change is a read-modify-write.
class cpu_slot {
public:
    [[gnu::always_inline]] bool try_to_show(std::uintptr_t lock) noexcept { return ksync_take_cpu_slot(&shown_, lock); }

    [[nodiscard]] bool shows(std::uintptr_t lock) const noexcept
    {
        return (shown_.load(acquire) & ~writer_waits) == lock; // pairs with each end of a read
    }

    /// Says whether there was a read of that lock to end, for which no writer waits.
    [[gnu::always_inline]] bool end_read_at_once(std::uintptr_t lock) noexcept
    {
        return ksync_vacate_cpu_slot(&shown_, lock);
    }

    /// Says whether there was a read of that lock to end.
    bool end_read(std::uintptr_t lock) noexcept
    {
        // The writer's scan may have passed this slot. So a thread that backs out, and finds that a reader has left by
        // its entry, must acquire that reader's accesses, and release them where it ends that one's read.
        for (std::uintptr_t seen = shown_.load(acquire); (seen & ~writer_waits) == lock;) {
            if (shown_.compare_exchange_strong(seen, 0, acq_rel)) {
                if (seen != lock)
                    wait_table::unpark(this, wait_table::everybody);
                return true;
            }
        }
        return false;
    }

    /// Says whether, in time, there was a moment at which it showed no read of that lock.
    bool await_end(std::uintptr_t lock, deadline limit) noexcept
    {
        bool has_ended = false;
        const auto announce = [&] {
            std::uintptr_t seen = lock;
            // Acquire pairs with each end of a read.
            has_ended =
                !shown_.compare_exchange_strong(seen, lock | writer_waits, acquire) && seen != (lock | writer_waits);
        };
        return await(this, limit, [&] { return has_ended || !shows(lock); }, announce, {.is_for_lock = true});
    }

private:
    static constexpr std::uintptr_t writer_waits = 1;

    atomic<std::uintptr_t> shown_;
};

} // namespace ksync::detail
