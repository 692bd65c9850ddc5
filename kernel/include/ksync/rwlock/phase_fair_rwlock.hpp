// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/backoff.hpp>
#include <ksync/detail/capability.hpp>
#include <ksync/detail/lock_checks.hpp>

namespace ksync {

/// Phase-fair ticket lock: readers and writers take turns, so a reader waits for at most one writer, however many
/// queue.
///
/// One writer at a time begins a phase, which stops new readers, and waits for those that came before it. The end of
/// its phase admits every reader that has come since. A reader must not take the lock a second time.
/// Fairness: FIFO among writers. Size: 8 bytes. Limit: 32,767 threads. Every reader writes the word.
/// Beside 65,536 reads, a further one waits, or its try fails.
///
///     arrivals    readers that have come. It wraps
///     tickets     writers that have come. It wraps, with a carry into `arrivals`
///     turn        the ticket of the next writer to begin a phase
///     closed      a writer's phase has begun
///     readers     those that hold the lock or wait for it. The top bit says that it is full
///
/// The paper counts the readers that have gone, and a writer waits until as many have as had come. But with 16 bits,
/// 65,536 readers would look like none. Here it waits until the only readers are those that have come in its phase.
/// Those wait, so there is at most one for each thread. unlock() is one operation, so the next owner may free the lock.
///
/// Source: Brandenburg and Anderson, "Spin-Based Reader-Writer Synchronization for Multiprocessor Real-Time Systems",
///           Real-Time Systems 46(1), 2010.
class alignas(8) KSYNC_CAPABILITY phase_fair_rwlock {
public:
    static constexpr auto annotated_as = detail::capability::tracked;
    static constexpr unsigned max_threads = 32767;

    void lock() noexcept KSYNC_ACQUIRE()
    {
        detail::lock_checks::before_lock_or_read(this);
        const detail::u64 found = word_.fetch_add(one_ticket, relaxed);
        if (has_turn_short_of_wrap(found)) [[likely]]
            begin_phase(closed + one_turn);
        else
            lock_in_turn(ticket_in(found));
        detail::lock_checks::acquired(this);
    }

    [[nodiscard]] bool try_lock() noexcept KSYNC_TRY_ACQUIRE(true)
    {
        // A reader that still waits for the end of a phase stops us here, so the turn cannot wrap behind its back.
        detail::u64 seen = word_.load(relaxed);
        const detail::u32 ticket = ticket_in(seen);
        if ((seen & readers) != 0 || writers_before(ticket, seen) != 0)
            return false;
        // Acquire pairs with unlock() and leave().
        return detail::lock_checks::tried(
            this, word_.compare_exchange_strong(seen, seen + one_ticket + phase_step(ticket), acquire, relaxed));
    }

    void unlock() noexcept KSYNC_RELEASE()
    {
        detail::lock_checks::before_unlock(this);
        word_.fetch_sub(closed, release); // pairs with every way in
    }

    void lock_shared() noexcept KSYNC_ACQUIRE_SHARED()
    {
        lock_shared_observed([] {});
    }

    [[nodiscard]] bool try_lock_shared() noexcept KSYNC_TRY_ACQUIRE_SHARED(true)
    {
        for (detail::u64 seen = word_.load(relaxed); (seen & (closed | full)) == 0;) {
            // Acquire pairs with unlock().
            if (word_.compare_exchange_weak(seen, seen + one_arrival + one_reader, acquire, relaxed)) {
                detail::lock_checks::count_reads(this, 1);
                return true;
            }
        }
        return false;
    }

    void unlock_shared() noexcept KSYNC_RELEASE_SHARED()
    {
        detail::lock_checks::count_reads(this, -1);
        leave();
    }

    /// For tests: calls `arrived` at the instant from which the reader's bound holds.
    template <std::invocable F>
    [[gnu::always_inline]] void lock_shared_observed(F arrived) noexcept KSYNC_ACQUIRE_SHARED()
    {
        detail::lock_checks::before_lock_or_read(this);
        const detail::u64 found = arrive();
        arrived();
        if ((found & (closed | full)) != 0) [[unlikely]]
            lock_shared_contended(found);
        detail::lock_checks::count_reads(this, 1);
    }

private:
    friend detail::c_access;

    static constexpr detail::u64 one_reader = 1;
    static constexpr detail::u64 full = one_reader << 16;
    static constexpr detail::u64 closed = full << 1;
    static constexpr detail::u64 readers = closed - one_reader;
    static constexpr detail::u32 tickets = max_threads + 1;
    static constexpr detail::u64 one_turn = closed << 1;
    static constexpr detail::u64 one_ticket = one_turn * tickets;
    static constexpr detail::u64 one_arrival = one_ticket * tickets;
    static constexpr detail::u64 phase = one_ticket - closed;

    static constexpr detail::u32 ticket_in(detail::u64 word) noexcept { return word / one_ticket % tickets; }
    static constexpr detail::u32 turn_in(detail::u64 word) noexcept { return word / one_turn % tickets; }

    static constexpr detail::u32 writers_before(detail::u32 ticket, detail::u64 word) noexcept
    {
        return (ticket - turn_in(word)) % tickets + ((word & closed) != 0 ? 1 : 0);
    }

    /// Whether it is open and that word's ticket has the turn, but is not the last. Only the turn's increment wraps
    /// here.
    static constexpr bool has_turn_short_of_wrap(detail::u64 word) noexcept
    {
        return ((word + one_turn) & phase) == (word / tickets & (one_ticket - one_turn)) + one_turn;
    }

    /// What begins that ticket's phase. The turn wraps without a carry.
    static constexpr detail::u64 phase_step(detail::u32 ticket) noexcept
    {
        return closed + (ticket == tickets - 1 ? one_turn - one_ticket : one_turn);
    }

    /// The tickets take part in the subtraction, which cancels their carry.
    static constexpr detail::u64 arrivals_between(detail::u64 earlier, detail::u64 later) noexcept
    {
        return (later - earlier / one_ticket * one_ticket) / one_arrival;
    }

    /// Returns the word as it was.
    [[gnu::always_inline]] detail::u64 arrive() noexcept
    {
        return word_.fetch_add(one_arrival + one_reader, acquire); // pairs with unlock()
    }

    void leave() noexcept
    {
        word_.fetch_sub(one_reader, release); // pairs with a writer's way in
    }

    [[gnu::noinline]] void lock_shared_contended(detail::u64 found) noexcept
    {
        for (;; found = arrive()) {
            // Not until it is open: the next writer may have begun its phase already, and waits for us.
            if ((found & closed) != 0)
                spin_until([&] { return ((word_.load(acquire) ^ found) & phase) != 0; }); // pairs with unlock()
            if ((found & full) == 0)
                return;
            leave();
            spin_until([this] { return (word_.load(relaxed) & full) == 0; });
        }
    }

    [[gnu::always_inline]] void begin_phase(detail::u64 step) noexcept
    {
        // Acquire pairs with unlock() and leave().
        if (const detail::u64 begun = word_.fetch_add(step, acquire); (begun & readers) != 0) [[unlikely]]
            wait_for_readers(begun);
    }

    [[gnu::noinline]] void lock_in_turn(detail::u32 ticket) noexcept
    {
        detail::spin_with_backoff(
            [=, this] { return detail::proportional_backoff_ns(writers_before(ticket, word_.load(relaxed))); });
        begin_phase(phase_step(ticket));
    }

    [[gnu::noinline]] void wait_for_readers(detail::u64 begun) const noexcept
    {
        spin_until([=, this] {
            const detail::u64 seen = word_.load(acquire); // pairs with leave()
            return (seen & readers) == arrivals_between(begun, seen);
        });
    }

    atomic<detail::u64> word_;
};

} // namespace ksync
