// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/backoff.hpp>
#include <ksync/detail/capability.hpp>
#include <ksync/detail/fast_path/ticket.h>
#include <ksync/detail/lock_checks.hpp>
#include <ksync/detail/slow_path.hpp>

namespace ksync {

/// Ticket lock with proportional backoff.
///
/// A thread draws the `next` ticket, and waits until `serving` reaches it. The further away that is, the more rarely it
/// polls. Both counters wrap freely. No access spans both, since on some CPUs that stalls behind unlock().
/// Fairness: FIFO. Size: 4 bytes. Limit: 65,535 threads holding or waiting.
///
/// Source: Fischer, Lynch, Burns and Borodin, "Resource Allocation with Immunity to Limited Process Failure",
///           FOCS 1979.
///         Mellor-Crummey and Scott, "Algorithms for Scalable Synchronization on Shared-Memory Multiprocessors",
///           ACM TOCS 9(1), 1991 (the backoff).
class KSYNC_CAPABILITY ticket_lock {
public:
    static constexpr auto annotated_as = detail::capability::tracked;

    void lock() noexcept KSYNC_ACQUIRE()
    {
        detail::lock_checks::before_lock(this);
        await_turn(draw_ticket());
        detail::lock_checks::acquired(this);
    }

    [[nodiscard]] bool try_lock() noexcept KSYNC_TRY_ACQUIRE(true)
    {
        const u16 ticket = word_.load_part(serving, relaxed);
        if (word_.load_part(next, relaxed) != ticket ||
            !word_.compare_exchange_part(next, ticket, static_cast<u16>(ticket + 1), relaxed))
            return false;
        if (turns_before(ticket) != 0) [[unlikely]] {
            // A multiple of 65,536 tickets were drawn between the load and the exchange. Ours goes back, unless in this
            // instant somebody has queued behind it.
            detail::note_slow_path(detail::slow_path::try_across_wrap);
            if (word_.compare_exchange_part(next, static_cast<u16>(ticket + 1), ticket, relaxed))
                return false;
            await_turn(ticket);
        }
        detail::lock_checks::acquired(this);
        return true;
    }

    void unlock() noexcept KSYNC_RELEASE()
    {
        detail::lock_checks::before_unlock(this);
        end_turn();
    }

private:
    // They are built of the same steps.
    friend class cohort_lock;
    friend class plain_ticket_lock;
    friend detail::c_access;

    using u16 = detail::u16;

    static constexpr detail::word_part<u16, 0> serving{};
    static constexpr detail::word_part<u16, 16> next{};

    u16 draw_ticket() noexcept { return detail::ksync_draw_ticket(&word_); }

    void await_turn(u16 ticket) noexcept
    {
        if (const u16 ahead = turns_before(ticket); ahead != 0) [[unlikely]]
            wait_for_turn(ticket, ahead);
    }

    u16 turns_before(u16 ticket) noexcept { return detail::ksync_turns_before(&word_, ticket); }

    // The next waiter has a loop of its own. One that works out its pause from each poll loses a third of a contended
    // lock's throughput.
    [[gnu::noinline]] void wait_for_turn(u16 ticket, u16 ahead) noexcept
    {
        if (ahead > 1 && back_off_until_next(ticket, ahead) == 0)
            return;
        detail::note_slow_path(detail::slow_path::next_in_line);
        detail::pause(); // the counter has just been read
        spin_until([this, ticket] { return turns_before(ticket) == 0; });
    }

    /// Returns how many are still ahead.
    [[gnu::noinline]] detail::u32 back_off_until_next(u16 ticket, detail::u32 ahead) noexcept
    {
        detail::note_slow_path(detail::slow_path::backs_off);
        detail::spin_with_backoff([&] {
            ahead = turns_before(ticket);
            return ahead > 1 ? detail::proportional_backoff_ns(ahead) : 0;
        });
        return ahead;
    }

    void end_turn() noexcept { detail::ksync_end_turn(&word_); }

    /// For the holder. It may miss a waiter, but never reports a false one.
    [[nodiscard]] bool has_waiters() noexcept
    {
        return static_cast<u16>(word_.load_part(next, relaxed) - word_.load_part(serving, relaxed)) > 1;
    }

    detail::split_word word_;
};

} // namespace ksync
