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
/// Fairness: FIFO among writers. Size: 8 bytes. Limit: 32,767 threads. Every reader writes two counters.
/// Beside 64,512 reads a try fails, and within 16 more a reader waits.
///
///     entry       (readers that have come, phase), 16 bits each. The phase is odd while it is a writer's
///     left        readers that have gone
///     tickets     the even phase that the next writer to come will follow
///
/// The paper counts departed writers apart from the phase. Here the phase is that count, so unlock() is one operation,
/// and the next owner may free the lock. It counts down: only a phase's beginning wraps, whose writer knows its value.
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
        const detail::u16 readers = begin_phase(tickets_.fetch_sub(phases_per_writer, relaxed));
        if (!have_left(readers)) [[unlikely]]
            wait_for_readers(readers);
        detail::lock_checks::acquired(this);
    }

    [[nodiscard]] bool try_lock() noexcept KSYNC_TRY_ACQUIRE(true)
    {
        // A reader that still waits for the end of a phase stops us here, so the phase cannot wrap behind its back.
        const detail::u32 seen = entry_.load(relaxed);
        detail::u16 ticket = phase.of(seen);
        if (arrivals.of(seen) != left_.load(relaxed) ||
            !tickets_.compare_exchange_strong(ticket, static_cast<detail::u16>(ticket - phases_per_writer), relaxed))
            return false;
        // A multiple of 32,768 tickets may have been drawn between the load and the exchange. Then ours goes back,
        // unless in this instant somebody has queued behind it.
        if (auto next = static_cast<detail::u16>(ticket - phases_per_writer);
            phase.of(entry_.load(relaxed)) != ticket && tickets_.compare_exchange_strong(next, ticket, relaxed))
            return false;
        if (have_left(begin_phase(ticket)))
            return detail::lock_checks::tried(this, true);
        end_phase();
        return false;
    }

    void unlock() noexcept KSYNC_RELEASE()
    {
        detail::lock_checks::before_unlock(this);
        end_phase();
    }

    void lock_shared() noexcept KSYNC_ACQUIRE_SHARED()
    {
        lock_shared_observed([] {});
    }

    [[nodiscard]] bool try_lock_shared() noexcept KSYNC_TRY_ACQUIRE_SHARED(true)
    {
        for (detail::u32 seen = entry_.load(relaxed); !has_writer(seen) && has_room_for(1);) {
            if (entry_.compare_exchange_weak(seen, seen + one_reader, acquire, relaxed)) { // pairs with end_phase()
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
        if (enter(arrived) % arrivals_per_check == 0) [[unlikely]]
            wait_for_room();
        detail::lock_checks::count_reads(this, 1);
    }

private:
    friend detail::c_access;

    static constexpr detail::word_part<detail::u16, 0> phase{};
    static constexpr detail::word_part<detail::u16, 16> arrivals{};
    static constexpr detail::u32 one_reader = 1U << 16;
    static constexpr detail::u16 phases_per_writer = 2;
    /// At 65,536 a writer would see none. The rest is for readers that have counted themselves and not checked.
    static constexpr detail::u32 most_reads = 0x10000 - 1024;

    /// A check by each reader would cost a contended lock a third of its reads.
    static constexpr detail::u32 arrivals_per_check = 16;

    static constexpr bool has_writer(detail::u32 entry) noexcept { return (entry & 1) != 0; }

    /// Returns how many readers have come before.
    template <std::invocable F>
    [[gnu::always_inline]] detail::u16 enter(F arrived) noexcept
    {
        const detail::u32 found = entry_.fetch_add(one_reader, acquire); // pairs with end_phase()
        arrived();
        if (has_writer(found)) [[unlikely]]
            wait_for_end_of(phase.of(found));
        return arrivals.of(found);
    }

    void leave() noexcept
    {
        left_.fetch_add(1, release); // pairs with have_left() and has_room_for()
    }

    [[nodiscard]] bool has_room_for(detail::u32 more) const noexcept
    {
        for (detail::u32 left_before = ~0U;;) {
            // Pairs with leave(): each reader that has left is among the arrivals, so the count errs only upwards.
            const detail::u16 left = left_.load(acquire);
            if (static_cast<detail::u16>(arrivals.of(entry_.load(relaxed)) - left) + more <= most_reads) [[likely]]
                return true;
            // It does err if readers came and went between the loads. So this repeats only while others make progress.
            if (std::exchange(left_before, left) == left)
                return false;
        }
    }

    /// The caller holds the lock, and gives it up for as long as there is no room.
    [[gnu::noinline]] void wait_for_room() noexcept
    {
        while (!has_room_for(0)) {
            leave();
            // So that the next reader to come checks, too.
            for (detail::u32 skipped = 1; skipped < arrivals_per_check; ++skipped) {
                enter([] {});
                leave();
            }
            spin_until([this] { return has_room_for(1); });
            enter([] {});
        }
    }

    [[nodiscard]] detail::u32 writers_before(detail::u16 ticket) const noexcept
    {
        return (static_cast<detail::u16>(phase.of(entry_.load(relaxed)) - ticket) + 1U) / phases_per_writer;
    }

    /// Waits for that ticket's turn. Returns how many readers have come by then.
    detail::u16 begin_phase(detail::u16 ticket) noexcept
    {
        if (phase.of(entry_.load(relaxed)) != ticket) [[unlikely]]
            wait_for_turn(ticket);
        const detail::u32 step = detail::u32{static_cast<detail::u16>(ticket - 1)} - ticket; // never borrows a reader
        return arrivals.of(entry_.fetch_add(step, acquire));                                 // pairs with end_phase()
    }

    void end_phase() noexcept
    {
        entry_.fetch_sub(1, release); // pairs with begin_phase(), and with each way in for a reader
    }

    [[nodiscard]] bool have_left(detail::u16 readers) const noexcept
    {
        return left_.load(acquire) == readers; // pairs with leave()
    }

    [[gnu::noinline]] void wait_for_turn(detail::u16 ticket) const noexcept
    {
        detail::spin_with_backoff([=, this] { return detail::proportional_backoff_ns(writers_before(ticket)); });
    }

    [[gnu::noinline]] void wait_for_readers(detail::u16 readers) const noexcept
    {
        spin_until([=, this] { return have_left(readers); });
    }

    /// Not for an even phase: the next writer may have begun its own already, and waits for us.
    [[gnu::noinline]] void wait_for_end_of(detail::u16 writers) const noexcept
    {
        spin_until([=, this] { return phase.of(entry_.load(acquire)) != writers; }); // pairs with end_phase()
    }

    atomic<detail::u32> entry_;
    atomic<detail::u16> left_;
    atomic<detail::u16> tickets_;
};

} // namespace ksync
