// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/lock_checks.hpp>
#include <ksync/detail/mcs_queue.hpp>
#include <ksync/platform.hpp>

namespace ksync {
namespace detail {

/// The ways to acquire a qspinlock that was not free.
enum class qspinlock_path : u8 { pending, queue_head, queue_behind, no_node };

template <typename O>
concept PathObserver = requires(split_word& word)
{
    O::took(qspinlock_path::pending, word);
    O::found_it_free();
};

struct ignore_paths {
    static void took(qspinlock_path, split_word&) noexcept {}
    /// The instant between a waiter's last look and its claim.
    static void found_it_free() noexcept {}
};

/// The word is (tail, pending, locked), where n is our own tail code and * is anything:
///
///     free      (0,0,0) -> (0,0,1)
///     pending   (0,0,1) -> (0,1,1) ... (*,1,0) -> (*,0,1)
///     queued    (*,*,*) -> (n,*,*) ... (n,0,0) -> (0,0,1)   as the last waiter
///                                  ... (*,0,0) -> (*,0,1)   with a successor
///     unlock    (*,*,1) -> (*,*,0)
///
/// "..." is a wait. The first waiter needs no node, so two threads share one cache line only.
template <PathObserver Observer>
class basic_qspinlock {
public:
    /// The same lock, telling `Other` of each slow acquisition.
    template <PathObserver Other>
    using observed_by = basic_qspinlock<Other>;

    void lock() noexcept
    {
        lock_checks::before_lock(this);
        u32 seen = 0;
        // (0,0,0) -> (0,0,1). Acquire pairs with unlock().
        if (!word_.compare_exchange_strong(seen, is_locked, acquire, relaxed)) [[unlikely]]
            lock_contended(seen);
        lock_checks::acquired(this);
    }

    [[nodiscard]] bool try_lock() noexcept { return lock_checks::tried(this, take_if_free()); }

    void unlock() noexcept
    {
        lock_checks::before_unlock(this);
        word_.store_part(locked, 0, release); // pairs with each way in
    }

private:
    static constexpr word_part<u8, 0> locked{};
    static constexpr word_part<u8, 8> pending{};
    static constexpr word_part<u16, 0> locked_and_pending{};
    static constexpr u32 is_locked = 1;
    static constexpr u32 is_pending = 1U << 8;
    static constexpr unsigned handover_pauses = 16;

    static constexpr bool has_waiters(u32 word) noexcept { return (word & ~locked.mask) != 0; }

    bool take_if_free() noexcept
    {
        u32 seen = word_.load(relaxed);
        // Acquire pairs with unlock().
        return seen == 0 && word_.compare_exchange_strong(seen, is_locked, acquire, relaxed);
    }

    [[gnu::noinline]] void lock_contended(u32 seen) noexcept
    {
        // (0,1,0) is about to become (0,0,1), which frees the pending bit for us.
        if (seen == is_pending)
            spin_briefly(handover_pauses, [&] { return (seen = word_.load(relaxed)) != is_pending; });
        if (has_waiters(seen) || !lock_as_pending())
            lock_queued();
    }

    bool lock_as_pending() noexcept
    {
        // (0,0,*) -> (0,1,*)
        const u32 before = word_.fetch_or(is_pending, relaxed);
        if (has_waiters(before)) {
            // Somebody came first. If the bit is ours, it holds up the queue's head.
            if (pending.of(before) == 0)
                word_.store_part(pending, 0, relaxed);
            return false;
        }
        Observer::took(qspinlock_path::pending, word_);
        // ... (*,1,0). Acquire pairs with unlock().
        spin_until([this] { return word_.load_part(locked, acquire) == 0; });
        Observer::found_it_free();
        // (*,1,0) -> (*,0,1)
        word_.store_part(locked_and_pending, is_locked, relaxed);
        return true;
    }

    [[gnu::noinline]] void lock_queued() noexcept
    {
        queued_waiter waiter(this_queue_position());
        if (!waiter.has_node()) {
            // Still exclusive, but out of turn: this waits for a moment with no waiters.
            Observer::took(qspinlock_path::no_node, word_);
            spin_until([this] { return take_if_free(); });
            return;
        }
        // (*,*,*) -> (n,*,*)
        Observer::took(waiter.reach_head(word_) ? qspinlock_path::queue_behind : qspinlock_path::queue_head, word_);
        for (;;) {
            u32 seen = 0;
            // ... (*,0,0). Acquire pairs with unlock(), and with a successor's reach_head().
            spin_until([&] { return locked_and_pending.of(seen = word_.load(acquire)) == 0; });
            Observer::found_it_free();
            if (!waiter.is_last(seen))
                break;
            // (n,0,0) -> (0,0,1). A failure promises no successor: the cause may be a passing
            // pending bit, set by a thread that then finds no node.
            if (word_.compare_exchange_strong(seen, is_locked, relaxed))
                return;
        }
        // (*,0,0) -> (*,0,1). With a tail in the word, only the head may take the lock.
        word_.store_part(locked, 1, relaxed);
        waiter.pass_head();
    }

    split_word word_;
};

} // namespace detail

/// Queued spinlock (Long and Zijlstra, for Linux, 2015): an MCS lock in one word.
///
/// Waiters past the first spin on a node of their own, which the lock finds for them.
/// Fairness: FIFO, but for a waiter that finds no node. Size: 4 bytes. Limit: none.
class qspinlock : public detail::basic_qspinlock<detail::ignore_paths> {};

} // namespace ksync
