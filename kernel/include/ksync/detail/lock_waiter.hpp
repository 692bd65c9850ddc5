// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/wait_table.hpp>

namespace ksync::detail {

/// A waiter for a lock that allows barging. It stays queued until leave(), and only the oldest is ever woken, so while
/// that one competes for the lock, unlocking need wake nobody.
class lock_waiter : public waiter {
public:
    /// The first to come is the oldest, and so starts as woken.
    template <Object Lock>
    explicit lock_waiter(const Lock* lock, idle_hook on_idle = nullptr) noexcept
        : waiter(key_of(lock), {.on_idle = on_idle})
    {
        locked_queue queue(key());
        if (!queue.first())
            mark_woken();
        queue.push(*this);
    }

    /// It does not touch the lock, and does no harm if that has made way for another.
    template <Object Lock>
    static void wake_oldest(const Lock* lock) noexcept
    {
        wake_first(key_of(lock));
    }

    /// Calls `step` if the lock has no waiter, and lets none come meanwhile.
    template <Object Lock, std::invocable F>
    static void if_none_waits(const Lock* lock, F step) noexcept
    {
        if (const locked_queue queue(key_of(lock)); !queue.first())
            step();
    }

    /// Lets wake_oldest() wake it again. After `announce`, the next unlock must call that.
    template <std::invocable F>
    void prepare_to_wait(F announce) noexcept
    {
        const locked_queue queue(key());
        rearm();
        announce();
    }

    /// An owner leaves its successor asleep, and so calls `announce` for it.
    template <std::invocable F>
    void leave(bool as_owner, F announce) noexcept
    {
        const atomic<u32>* successor = nullptr;
        {
            locked_queue queue(key());
            const bool was_oldest = queue.first() == this;
            queue.remove(*this);
            rearm();
            if (was_oldest && queue.first() && as_owner)
                announce();
            else if (was_oldest)
                successor = mark_oldest(queue);
        }
        if (successor)
            wake_one(successor);
    }

private:
    template <Object Lock>
    static wait_key key_of(const Lock* lock) noexcept
    {
        return {lock, wait_channel::dequeued_by_waiter};
    }

    static const atomic<u32>* mark_oldest(const locked_queue& queue) noexcept
    {
        waiter* const oldest = queue.first();
        if (!oldest)
            return nullptr;
        oldest->call_on_idle();
        return oldest->mark_woken();
    }

    [[gnu::noinline]] static void wake_first(wait_key key) noexcept
    {
        const atomic<u32>* const oldest = mark_oldest(locked_queue(key));
        if (oldest)
            wake_one(oldest);
    }
};

} // namespace ksync::detail
