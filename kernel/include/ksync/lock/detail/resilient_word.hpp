// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/fast_path/qspinlock.h>
#include <ksync/detail/poll_marks.hpp>
#include <ksync/lock/detail/held_locks.hpp>

namespace ksync::detail {

template <typename F>
concept AfterPoll = std::same_as<std::invoke_result_t<F&>, timer_event>;

/// The word of resilient_qspinlock, and a queue that depends on none of its waiters.
///
/// Exclusion rests on the locked byte alone. The rest only says whose turn it is, so a waiter may leave, stall or
/// vanish at any step, and the others may drop it. The word is (tail, idle, pending, locked), where n is our own tail
/// code and * is anything:
///
///     free      (0,0,0,0) -> (*,*,*,1)
///     pending   (0,0,0,*) -> (*,0,1,*) ... (*,*,*,0) -> (*,0,0,1)
///                                      ... (*,*,*,*) -> (*,0,0,*)   giving up
///     queued    (*,*,*,*) -> (n,*,*,*) ... (n,*,0,0) -> (0,0,0,1)   as the last waiter
///                                      ... (*,*,0,0) -> (*,0,0,1)   with a successor
///                                      ... (n,*,*,*) -> (0,0,*,*)   giving up, as the last waiter
///     anybody   (*,0,*,0) -> (*,t,*,0)                              it is free at time t, though it has waiters
///               (*,t,*,0) -> (0,0,0,1)                              and still is much later: drops them all
///
/// There are no links. A queued waiter shows a mark in its own table, and the next one polls that until it changes. So
/// nobody writes to a neighbour or waits for a successor, and a mark may be taken down or replaced at any time. An
/// interrupt that queues does replace its task's, which lets the task's successor pass.
///
/// A tail code is the table's number, and two bits that count its marks. If a successor sleeps through a multiple of
/// four, it may wait for a thread that is now behind it. That queue is dropped like any other that has stalled.
class resilient_word {
public:
    [[gnu::always_inline]] bool take() noexcept { return ksync_take_uncontended(&word_); }
    [[gnu::always_inline]] bool take_if_free() noexcept { return ksync_take_if_free(&word_); }
    [[gnu::always_inline]] void unlock() noexcept { ksync_clear_locked_byte(&word_); }

    /// After take() has failed. It gives up when `after_poll`, which follows each poll that fails, returns a timeout.
    /// Says whether it has the lock.
    template <AfterPoll F>
    bool take_contended(F after_poll) noexcept
    {
        if (become_pending())
            return take_as_pending(after_poll);
        if (const u32 own = local_number(); own < tables_with_codes) [[likely]]
            return take_queued(own, after_poll);
        return poll_until(after_poll, poll_interval_ns, [this] { return take_if_free(); });
    }

    /// Takes a lock that its waiters have left free for too long. It takes two calls to know that.
    [[gnu::noinline]] bool take_if_stalled() noexcept
    {
        u32 seen = word_.load(relaxed);
        if ((seen & is_locked) != 0 || !has_waiters(seen))
            return false;
        const auto now = static_cast<u32>(now_ns() >> period_shift) % periods + 1;
        const u32 since = (seen & idle_mask) / one_period;
        if (since == 0) {
            word_.compare_exchange_strong(seen, seen + now * one_period, relaxed); // (*,0,*,0) -> (*,t,*,0)
            return false;
        }
        // (*,t,*,0) -> (0,0,0,1). Acquire pairs with unlock(), and with join(), whose marks we must find.
        if ((now + periods - since) % periods < periods_to_stall ||
            !word_.compare_exchange_strong(seen, is_locked, acquire, relaxed))
            return false;
        take_marks_down();
        return true;
    }

private:
    struct predecessor {
        const atomic<std::uintptr_t>* place = nullptr;
        std::uintptr_t mark = 0;

        [[gnu::always_inline]] void forget() noexcept
        {
            if (place)
                note_progress();
            *this = {};
        }
    };

    static constexpr word_part<u8, 8> pending_and_idle{};
    static constexpr word_part<u16, 16> tail{};
    static constexpr u32 is_locked = 1;
    static constexpr u32 is_pending = 1U << 8;

    /// `idle` is 0, or the time in periods of 17 ms, from 1 to 127 and round again. So a stall is 34 to 50 ms: longer
    /// than a waiter is usually preempted for, and far from its timeout.
    static constexpr u32 one_period = 1U << 9;
    static constexpr u32 periods = 127;
    static constexpr u32 idle_mask = periods * one_period;
    static constexpr u32 period_shift = 24;
    static constexpr u32 periods_to_stall = 3;

    /// A mark is the word's address, which leaves room for the count.
    static constexpr u32 marks_per_table = 4;
    static_assert(alignof(split_word) >= marks_per_table);
    static constexpr u32 tables_with_codes = 0xffff / marks_per_table;

    static constexpr u32 handoff_ns = 320;
    /// Polls that come faster take the cache line from the holder before its stores have landed.
    static constexpr u32 poll_interval_ns = 40;
    /// Each poll reads the clock, which the time to spin before a yield does not count.
    static constexpr u32 queued_poll_interval_ns = 80;

    static constexpr bool has_waiters(u32 word) noexcept { return (word & ~is_locked) != 0; }

    static atomic<std::uintptr_t>& place_of(u16 code) noexcept
    {
        return held_lock_tables::at(code / marks_per_table - 1).queue_mark;
    }

    [[nodiscard]] std::uintptr_t mark_of(u16 code) const noexcept
    {
        return reinterpret_cast<std::uintptr_t>(this) + code % marks_per_table;
    }

    bool become_pending() noexcept
    {
        u32 seen = word_.load(relaxed);
        // (0,0,1,0) is about to become (0,0,0,1), which frees the pending bit for us.
        if (seen == is_pending)
            spin_briefly(handoff_ns, [&] { return (seen = word_.load(relaxed)) != is_pending; });
        // (0,0,0,*) -> (*,0,1,*). Whoever has queued meanwhile came no earlier than we did.
        return !has_waiters(seen) && word_.compare_exchange_part(pending_and_idle, 0, 1, relaxed);
    }

    /// If it was dropped, the bit that it clears may be another waiter's. That one loses only its precedence.
    template <AfterPoll F>
    bool take_as_pending(F& after_poll) noexcept
    {
        u32 seen = is_pending;
        const bool is_taken = poll_until(after_poll, poll_interval_ns, [&] { return claim_as_pending(seen); });
        if (!is_taken)
            word_.store_part(pending_and_idle, 0, relaxed); // (*,*,*,*) -> (*,0,0,*)
        return is_taken;
    }

    template <AfterPoll F>
    bool take_queued(u32 number, F& after_poll) noexcept
    {
        atomic<u32>& marks_shown = held_lock_tables::at(number).marks_shown;
        const u32 count = marks_shown.load(relaxed) + 1;
        marks_shown.store(count, relaxed);
        const auto own = static_cast<u16>((number + 1) * marks_per_table + count % marks_per_table);
        atomic<std::uintptr_t>& own_place = place_of(own);
        predecessor ahead = join(own, own_place);
        // The last waiter may give up, and empty the word. Then nobody would find that our predecessor has stalled.
        auto after_queued_poll = [&] {
            const timer_event event = after_poll();
            if (event == timer_event::tick && tail.of(word_.load(relaxed)) == 0)
                ahead.forget();
            return event;
        };
        u32 seen = tail.put_in(0, own);
        const bool is_taken = poll_until(after_queued_poll, queued_poll_interval_ns, [&] {
            if (ahead.place && ahead.place->load(relaxed) == ahead.mark)
                return false;
            ahead.forget();
            if (claim_as_head(own, seen))
                return true;
            // We were dropped, or a successor has emptied the queue. Newcomers could starve us now.
            if (tail.of(seen) == 0) [[unlikely]] {
                ahead = join(own, own_place);
                seen = tail.put_in(0, own);
            }
            return false;
        });
        if (!is_taken && word_.compare_exchange_part(tail, own, 0, relaxed))
            word_.fetch_and(~idle_mask, relaxed); // (n,*,*,*) -> (0,0,*,*)
        own_place.store(0, relaxed);
        return is_taken;
    }

    // These two poll by the exchange itself: after a load, the cache line would have to travel a second time.
    // `seen` is a guess at the word, which a failure corrects.

    bool claim_as_pending(u32& seen) noexcept
    {
        seen &= ~is_locked;
        for (u32 attempts = 0; attempts < 2 && (seen & is_locked) == 0; ++attempts) {
            // (*,*,*,0) -> (*,0,0,1). Acquire pairs with unlock().
            if (word_.compare_exchange_strong(seen, (seen & tail.mask) | is_locked, acquire, relaxed))
                return true;
        }
        return false;
    }

    bool claim_as_head(u16 own, u32& seen) noexcept
    {
        for (u32 attempts = 0; attempts < 2 && tail.of(seen) != 0; ++attempts) {
            seen &= ~(is_locked | is_pending);
            // (n,*,0,0) -> (0,0,0,1), or (*,*,0,0) -> (*,0,0,1). Acquire pairs with unlock().
            const u32 others = tail.of(seen) == own ? 0 : seen & tail.mask;
            if (word_.compare_exchange_strong(seen, others | is_locked, acquire, relaxed))
                return true;
            if ((seen & (is_locked | is_pending)) != 0)
                break;
        }
        return false;
    }

    predecessor join(u16 own, atomic<std::uintptr_t>& own_place) noexcept
    {
        own_place.store(mark_of(own), relaxed);
        // (*,*,*,*) -> (n,*,*,*). Pairs with itself in our successor, which would pass us if it missed the mark.
        const u16 last = word_.exchange_part(tail, own, acq_rel);
        return last == 0 || last == own ? predecessor{} : predecessor{&place_of(last), mark_of(last)};
    }

    /// Or those behind a stalled waiter would go on waiting for it, while newcomers keep the lock busy.
    void take_marks_down() const noexcept
    {
        held_lock_tables::all([this](held_lock_table& table) {
            if (std::uintptr_t mark = table.queue_mark.load(relaxed); mark - mark_of(0) < marks_per_table)
                table.queue_mark.compare_exchange_strong(mark, 0, relaxed);
            return true;
        });
    }

    /// The only loop that waits.
    template <AfterPoll F, Condition Attempt>
    bool poll_until(F& after_poll, u32 interval_ns, Attempt attempt) noexcept
    {
        bool is_taken = false;
        spin_with_backoff([&] {
            is_taken = attempt();
            const timer_event event = is_taken ? timer_event::none : after_poll();
            if (event == timer_event::tick)
                is_taken = take_if_stalled();
            return is_taken || event == timer_event::timeout ? 0U : interval_ns;
        });
        return is_taken;
    }

    split_word word_;
};

} // namespace ksync::detail
