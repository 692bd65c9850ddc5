// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/fast_path/qspinlock.h>
#include <ksync/detail/slow_path.hpp>
#include <ksync/lock/detail/mcs_queue.hpp>

namespace ksync::detail {

template <typename F>
concept WaiterMaker = std::derived_from<std::invoke_result_t<F&>, claimed_node>;

/// The word of qspinlock and shuffle_qspinlock, and the ways to take it.
///
/// It is (tail, pending, locked), where n is our own tail code and * is anything:
///
///     free      (0,0,0) -> (*,*,1)
///     pending   (0,0,*) -> (0,1,*) ... (*,1,0) -> (*,0,1)
///     queued    (*,*,*) -> (n,*,*) ... (n,0,0) -> (0,0,1)   as the last waiter
///                                  ... (*,0,0) -> (*,0,1)   with a successor
///     unlock    (*,*,1) -> (*,*,0)
///
/// "..." is a wait. The first waiter needs no node, so two threads share one cache line only.
///
/// Unlike Linux's, the fast path changes only the byte that unlock() stores. So a newcomer may hold that
/// byte for a moment before it sees the waiters, and a waiter claims the lock by an exchange, not a store.
class qspinlock_word {
public:
    [[gnu::always_inline]] bool take() noexcept { return ksync_take_uncontended(&word_); }
    [[gnu::always_inline]] bool take_if_free() noexcept { return ksync_take_if_free(&word_); }
    [[gnu::always_inline]] void unlock() noexcept { ksync_clear_locked_byte(&word_); }

    /// After take() has failed.
    template <WaiterMaker F>
    [[gnu::always_inline]] void take_contended(F make_waiter) noexcept
    {
        // Both are tail calls, so neither path pays for the other's frame.
        become_pending() ? take_as_pending(nullptr) : take_queued(make_waiter);
    }

private:
    static constexpr word_part<u8, 0> locked{};
    static constexpr word_part<u8, 8> pending{};
    static constexpr word_part<u16, 0> below_tail{};
    static constexpr auto tail = claimed_node::tail;
    static constexpr u32 is_locked = 1;
    static constexpr u32 is_pending = 1U << 8;
    static constexpr u32 handoff_ns = 320;
#ifdef KSYNC_PLATFORM_KERNEL
    /// Nearly every lock there shares its cache line with its data.
    static constexpr u32 polls_by_exchange = 0;
#else
    static constexpr u32 polls_by_exchange = threshold(16);
#endif
    /// Loads that come faster take the cache line from the holder before its stores have landed.
    static constexpr u32 poll_interval_ns = 40;

    static constexpr bool has_waiters(u32 word) noexcept { return (word & ~locked.mask) != 0; }

    [[gnu::always_inline]] bool become_pending() noexcept
    {
        u32 seen = word_.load(relaxed);
        if (has_waiters(seen)) {
            // (0,1,0) is about to become (0,0,1), which frees the pending bit for us.
            if (seen == is_pending)
                spin_briefly(handoff_ns, [&] { return (seen = word_.load(relaxed)) != is_pending; });
            if (has_waiters(seen))
                return false;
        }
        // (0,0,*) -> (0,1,*)
        seen = word_.fetch_or(is_pending, relaxed);
        // If somebody came first and the bit is ours, it holds up the queue's head.
        if (has_waiters(seen) && pending.of(seen) == 0) {
            note_slow_path(slow_path::pending_too_late);
            word_.store_part(pending, 0, relaxed);
        }
        return !has_waiters(seen);
    }

    /// This and take_queued() have no buffer for a stack protector to guard, and would check it with the lock held.
    /// To drop the unused argument GCC makes a local copy, which saves the instruction that indirect calls land on.
    [[gnu::noinline, gnu::flatten]] __attribute__((no_stack_protector)) void take_as_pending(std::nullptr_t) noexcept
    {
        note_slow_path(slow_path::pending);
        u32 polls = 0;
        spin_with_backoff([&]() __attribute__((always_inline)) {
            // After a load, the cache line has to travel a second time. So it polls by the exchange itself, but only
            // for as long as a short critical section takes, since that may use the same line.
            const bool by_exchange = polls != 0 && polls <= polls_by_exchange;
            if (claim_as_pending(by_exchange ? is_pending : word_.load(relaxed)))
                return 0U;
            return polls_by_exchange != 0 && ++polls <= polls_by_exchange ? shortest_pause_ns : poll_interval_ns;
        });
    }

    [[gnu::always_inline]] bool claim_as_pending(u32 expected) noexcept
    {
        while (locked.of(expected) == 0) {
            // (*,1,0) -> (*,0,1). Acquire pairs with unlock().
            if (word_.compare_exchange_strong(expected, (expected & tail.mask) | is_locked, acquire, relaxed))
                return true;
        }
        return false;
    }

    /// Flattened, so that the waiter stays in registers.
    template <WaiterMaker F>
    [[gnu::noinline, gnu::flatten]] __attribute__((no_stack_protector)) void take_queued(F make_waiter) noexcept
    {
        auto waiter = make_waiter();
        if (!waiter.has_node()) [[unlikely]] {
            // Still exclusive, but out of turn: this waits for a moment with no waiters.
            note_slow_path(slow_path::without_node);
            return poll_until(poll_interval_ns, [this] { return take_if_free(); });
        }
        // (*,*,*) -> (n,*,*)
        const bool was_behind = waiter.reach_head(word_);
        note_slow_path(was_behind ? slow_path::queue_behind : slow_path::queue_head);
        if constexpr (std::same_as<decltype(waiter), queued_waiter>) {
            if (queue_node* const successor = waiter.successor()) [[likely]]
                return take_before(*successor);
        }
        u32 seen = 0;
        poll_until(
            shortest_pause_ns, [&]() __attribute__((always_inline)) {
                waiter.while_at_head();
                return claim_as_head(waiter, seen);
            });
        if (!waiter.is_last(seen)) {
            note_slow_path(slow_path::late_successor);
            waiter.pass_head(seen);
        }
    }

    /// A head that is not the last waiter leaves the tail alone, and so needs no exchange to learn it.
    [[gnu::always_inline]] void take_before(queue_node& successor) noexcept
    {
        poll_until(shortest_pause_ns, [this] {
            // (*,0,0) -> (*,0,1). Acquire pairs with unlock().
            return word_.compare_exchange_part(below_tail, 0, is_locked, acquire);
        });
        queued_waiter::make_head(successor);
    }

    /// It polls by the exchange itself: after a load, the cache line would have to travel a second time.
    /// Leaves the word as it was just before in `seen`.
    [[gnu::always_inline]] bool claim_as_head(const claimed_node& waiter, u32& seen) noexcept
    {
        do {
            seen &= tail.mask;
            // (n,0,0) -> (0,0,1), or (*,0,0) -> (*,0,1). Acquire pairs with unlock() and a successor's swap_tail().
            if (word_.compare_exchange_strong(seen, (waiter.is_last(seen) ? 0 : seen) | is_locked, acquire, relaxed))
                return true;
        } while ((seen & ~tail.mask) == 0);
        return false;
    }

    template <Condition F>
    [[gnu::always_inline]] static void poll_until(u32 interval_ns, F done) noexcept
    {
        spin_with_backoff([&]() __attribute__((always_inline)) { return done() ? 0 : interval_ns; });
    }

    split_word word_;
};

} // namespace ksync::detail
