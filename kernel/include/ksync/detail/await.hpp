// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/wait_table.hpp>

// Waiting for a condition on an object: poll as the platform sees fit, then park in the wait table.
//
// An object whose condition is one word keeps a bit for its waiters in that word. A waiter sets the bit, and a waker
// finds it in the result of the read-modify-write that makes the condition true, so neither needs a fence. Any other
// object has a wait_list.
namespace ksync::detail {

/// How an object's waiters and wakers behave.
struct wait_style {
    idle_hook on_idle = nullptr;
    /// Otherwise a waker may wake only some.
    bool wakes_together = true;
    u32 spin_ns = brief_spin_ns;
    /// The wakers have only the light fence between their change and their check for waiters.
    bool needs_heavy_fence = false;
    /// A wait that never ends is then a deadlock, which the kernel should report.
    bool is_for_lock = false;
};

/// Waits until `done` holds, and says whether that was in time. `done` may have side effects, such as taking a permit:
/// it is not called again once it has returned true. After `announce`, a waker must come to unpark the key.
template <Condition F, std::invocable Announce>
[[gnu::noinline]] bool await(wait_key key, deadline limit, F done, Announce announce, wait_style style = {}) noexcept
{
    for (;;) {
        const u64 remaining = limit.remaining();
        if (poll_before_parking({.spin_ns = style.spin_ns}, remaining, done))
            return true;
        if (remaining == 0)
            return false;
        condition_waiter self(
            key, {.on_idle = style.on_idle, .wakes_together = style.wakes_together, .mode = limit.mode()}, announce);
        if (style.needs_heavy_fence)
            heavy_fence(); // pairs with the waker's light fence
        if (done()) {
            style.wakes_together ? static_cast<void>(self.cancel()) : self.abandon();
            return true;
        }
        if (!(style.is_for_lock ? self.park_by(limit, park_for_lock) : self.park(limit)))
            self.cancel();
    }
}

/// Likewise for a condition on a word that has such a bit.
template <std::unsigned_integral T, Condition F>
bool await_word(atomic<T>& word, T waiters_bit, deadline limit, F done, wait_style style = {}) noexcept
{
    return await(
        &word, limit, done, [&word, waiters_bit] { word.fetch_or(waiters_bit, relaxed); }, style);
}

/// The waiters for any condition. One byte.
class wait_list {
public:
    /// A wake-up in two steps, of which the second does not touch the object.
    class [[nodiscard]] pending_wake {
    public:
        /// Once the condition is true.
        void wake_all() const noexcept
        {
            fence(seq_cst); // pairs with the fence in await()
            wake_if_any();
        }

        /// Likewise, straight after the read-modify-write that has made it true.
        void wake_all_after_rmw() const noexcept
        {
            fence_after_rmw(); // pairs with the fence in await()
            wake_if_any();
        }

        [[nodiscard]] bool had_waiters() const noexcept { return had_waiters_; }

        /// For a waker that has dealt with those itself, and has fenced.
        void wake_latecomers(u32 most) const noexcept
        {
            if (has_latecomers()) [[unlikely]]
                wait_table::unpark(list_, most);
        }

    private:
        friend wait_list;

        explicit pending_wake(const wait_list& list) noexcept
            : list_(&list), arrivals_(wait_table::arrivals_at(list_).load(acquire)), // pairs with note_arrival()
              had_waiters_(list.has_waiters_.load(relaxed))
        {}

        [[nodiscard]] bool has_latecomers() const noexcept
        {
            return wait_table::arrivals_at(list_).load(relaxed) != arrivals_;
        }

        void wake_if_any() const noexcept
        {
            if (had_waiters_ || has_latecomers()) [[unlikely]]
                wait_table::unpark(list_, wait_table::everybody);
        }

        const wait_list* list_;
        std::uintptr_t arrivals_;
        bool had_waiters_;
    };

    /// Before making the condition true, since a waiter that sees it may destroy the object.
    pending_wake prepare_wake() const noexcept { return pending_wake(*this); }

    /// After making the condition true, for a caller that keeps the object alive.
    void wake_all() const noexcept { prepare_wake().wake_all(); }

    template <Condition F>
    bool await(deadline limit, F done) const noexcept
    {
        const auto announce = [this] {
            note_waiter();
            fence_after_rmw(); // pairs with each wake_all(): it sees this waiter, or this sees the condition
        };
        return detail::await(this, limit, done, announce, {.on_idle = clear});
    }

protected:
    /// Under the queue's lock. A fence must follow.
    void note_waiter() const noexcept
    {
        has_waiters_.store(true, relaxed);
        wait_table::note_arrival(this);
    }

    static void clear(wait_key key) noexcept { key.object<wait_list>().has_waiters_.store(false, relaxed); }

private:
    mutable atomic<bool> has_waiters_;
};

} // namespace ksync::detail
