// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/concepts.hpp>
#include <ksync/detail/pi_futex.hpp>

// For a platform whose threads all have one priority.
namespace ksync::detail {

/// The system's half of a pi_futex. It hands off in order of arrival, as Linux does among equal real-time threads.
template <BasicLockable QueueLock>
class fifo_futex_system {
public:
    static u32 own_id() noexcept { return thread_id(); }
    static void note_held() noexcept {}
    static void note_released() noexcept {}

    void lock() noexcept
    {
        waiter self;
        if (take_or_queue(self))
            return;
        while (self.is_owner.load(acquire) == 0) // pairs with unlock()
            park(self.is_owner, 0);
    }

    void unlock() noexcept
    {
        queue_lock_.lock();
        waiter* const heir = oldest_;
        waiter* const behind = heir->next;
        oldest_ = behind;
        word.store(heir->id | (behind ? futex_waiters : 0), relaxed);
        queue_lock_.unlock();
        atomic<u32>* const is_owner = &heir->is_owner;
        is_owner->store(1, release); // pairs with lock()
        wake_one(is_owner);
    }

    atomic<u32> word;

private:
    struct waiter {
        const u32 id = own_id();
        plain<waiter*> next = nullptr;
        atomic<u32> is_owner;
    };

    bool take_or_queue(waiter& self) noexcept
    {
        queue_lock_.lock();
        u32 seen = 0;
        // Acquire pairs with pi_futex::unlock().
        while (!word.compare_exchange_strong(seen, seen == 0 ? self.id : seen | futex_waiters, acquire, relaxed)) {}
        if (seen != 0) {
            plain<waiter*>& end = static_cast<waiter*>(oldest_) ? newest_->next : oldest_;
            end = &self;
            newest_ = &self;
        }
        queue_lock_.unlock();
        return seen == 0;
    }

    QueueLock queue_lock_;
    plain<waiter*> oldest_ = nullptr;
    plain<waiter*> newest_ = nullptr;
};

} // namespace ksync::detail
