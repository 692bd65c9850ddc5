// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/await.hpp>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <userspace/src/saved_errno.hpp>

namespace ksync::detail::preload {

/// The caller's place in the order in which the kernel wakes a futex's waiters. 0 unless it is real-time.
inline u8 own_urgency() noexcept
{
    constexpr u8 of_deadline_thread = 100;
    const saved_errno keep;
    // Not cached, since a thread often sets its priority just before it waits.
    if (sched_param own{}; syscall(SYS_sched_getparam, 0, &own) == 0 && own.sched_priority != 0)
        return static_cast<u8>(own.sched_priority);
    return ksync_os_caller_class() == KSYNC_OS_REAL_TIME ? of_deadline_thread : 0;
}

/// Waiters who go ahead of a lock's own, by urgency. Zeros are an empty queue.
///
/// While there are any, a holder does not unlock: it offers the lock, and wakes the first of them. A running thread may
/// take the offer too, as it may take a lock that glibc has freed, so a waiter that gets no CPU holds up no such
/// thread.
class offer_queue : wait_list {
public:
    [[nodiscard]] bool has_offer() const noexcept { return is_offered_.load(relaxed); }

    bool take_offer() noexcept
    {
        return has_offer() && is_offered_.exchange(false, acquire); // pairs with offer_to_first()
    }

    /// Says whether it has got the lock in time, by an offer or by `take`. That may fail only if some thread will yet
    /// call release(). `fence` pairs with the one that ends its `unlock`.
    template <Condition Take>
    bool wait(u8 urgency, deadline limit, void (*fence)() noexcept, Take take) noexcept
    {
        for (;;) {
            condition_waiter self(key(), {.on_idle = clear, .urgency = urgency}, [this] { note_waiter(); });
            fence();
            if (take_offer() || take()) {
                self.cancel();
                return true;
            }
            if (!self.park(limit) && !self.cancel())
                return false;
            if (take_offer() || take())
                return true;
        }
    }

    /// Calls `before_offer` and offers the lock, or else calls `unlock`, which must end with a fence.
    template <std::invocable Prepare, std::invocable Unlock>
    [[gnu::always_inline]] void release(Prepare before_offer, Unlock unlock) noexcept
    {
        const pending_wake waiters = prepare_wake();
        if (waiters.had_waiters() && offer_to_first(before_offer)) [[unlikely]]
            return;
        unlock();
        waiters.wake_latecomers(1);
    }

private:
    [[nodiscard]] wait_key key() const noexcept { return static_cast<const wait_list*>(this); }

    template <std::invocable Prepare>
    [[gnu::noinline]] bool offer_to_first(Prepare before_offer) noexcept
    {
        const wake_list first = locked_queue(key()).take(1);
        if (!first)
            return false;
        before_offer();
        is_offered_.store(true, ksync::release); // pairs with take_offer()
        first.wake();
        return true;
    }

    atomic<bool> is_offered_;
};

} // namespace ksync::detail::preload
