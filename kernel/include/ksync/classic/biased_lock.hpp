// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/capability.hpp>
#include <ksync/lock/mutex.hpp>

namespace ksync {

/// Asymmetric lock.
///
/// The first thread to lock it becomes the favourite permanently, and needs neither a fence nor a read-modify-write.
/// The others take a mutex, and pay an IPI or membarrier each time. The favourite gives way to them, and takes the
/// mutex too. Fairness: nobody starves. Size: 16 bytes.
///
/// Source: Dice, Huang and Yang, "Asymmetric Dekker Synchronization", online note, 2001.
class KSYNC_CAPABILITY biased_lock {
public:
    static constexpr auto annotated_as = detail::capability::tracked;

    void lock() noexcept KSYNC_ACQUIRE()
    {
        if (favourite_.load(relaxed) == detail::thread_key()) [[likely]] {
            favourite_is_in_.store(true, relaxed);
            detail::light_fence(); // pairs with the heavy fence: another thread sees us, or we see it
            if (!other_is_in_.load(acquire)) [[likely]] // pairs with unlock()
                return;
            step_out();
        }
        lock_slowly();
    }

    void unlock() noexcept KSYNC_RELEASE()
    {
        if (favourite_.load(relaxed) == detail::thread_key() && favourite_is_in_.load(relaxed)) [[likely]] {
            step_out();
            return;
        }
        // Before the mutex is released, or this could undo the next holder's store. Release pairs with lock().
        other_is_in_.store(false, release);
        guests_.unlock();
    }

private:
    void step_out() noexcept
    {
        favourite_is_in_.store(false, release); // pairs with lock_slowly()
    }

    [[gnu::noinline]] void lock_slowly() noexcept KSYNC_ACQUIRE()
    {
        guests_.lock();
        if (favourite_.load(relaxed) == 0)
            favourite_.store(detail::thread_key(), relaxed);
        if (favourite_.load(relaxed) == detail::thread_key())
            return;
        other_is_in_.store(true, relaxed);
        detail::heavy_fence(); // pairs with the light fence in lock()
        // The favourite may be asleep inside, and a kernel without preemption would never let it back on this CPU.
        const auto has_left = [this] { return !favourite_is_in_.load(acquire); }; // pairs with step_out()
        detail::sleep_until(has_left, detail::endless);
    }

    atomic<std::uintptr_t> favourite_;
    atomic<bool> favourite_is_in_;
    atomic<bool> other_is_in_;
    mutex guests_;
};

} // namespace ksync
