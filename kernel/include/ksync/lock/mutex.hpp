// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/capability.hpp>
#include <ksync/detail/fast_path/mutex.h>
#include <ksync/detail/lock_checks.hpp>
#include <ksync/detail/lock_polling.hpp>
#include <ksync/detail/slow_path.hpp>
#include <ksync/detail/timed_forms.hpp>

namespace ksync {
namespace detail {
struct stand_in_access;
} // namespace detail

/// A lock whose waiters spin briefly and then sleep.
///
/// Sleepers queue in the wait table, so unlock() is a plain store and a few loads; a waiter that needs to
/// be sure of its wake-up pays with the heavy fence.
/// Fairness: barging is allowed until the oldest waiter has been woken once and lost; it then reserves the lock.
/// In a program, a contended lock finds out by trial whether its waiters should spin or seldom poll.
/// Size: 4 bytes. Limit: none.
///
///     locked  reserved
///        0       0       free: any thread may take it
///        1       0       held
///        1       1       held, and the oldest waiter is next
///        0       1       handoff: the oldest waiter takes it, and a newcomer that gets there first releases it again
///
/// Only the oldest waiter sets `reserved`. `must_wake` is set for it before it sleeps, and the unlock that wakes it
/// clears that. Each byte is always accessed as a byte: on some CPUs a wide access stalls behind a narrow store.
///
/// Source: Dice, Huang and Yang, "Asymmetric Dekker Synchronization", online note, 2001 (the light and heavy fences).
class alignas(4) KSYNC_CAPABILITY mutex : public detail::timed_forms<mutex>, detail::non_movable {
public:
    static constexpr auto annotated_as = detail::capability::tracked;

    constexpr mutex() noexcept = default;

    void lock() noexcept KSYNC_ACQUIRE()
    {
        detail::lock_checks::before_lock(this);
        if (!take_in_turn()) [[unlikely]]
            lock_contended({});
        count_for_trial();
        detail::lock_checks::acquired(this);
    }

    [[nodiscard]] bool try_lock() noexcept KSYNC_TRY_ACQUIRE(true)
    {
        return detail::lock_checks::tried(this, is_reserved() ? take_if_reserved_for_nobody() : take_if_free());
    }

    void unlock() noexcept KSYNC_RELEASE()
    {
        detail::lock_checks::before_unlock(this);
        let_go();
    }

private:
    friend detail::c_access;
    friend detail::stand_in_access;
    friend timed_forms;

    [[gnu::always_inline]] void let_go() noexcept { detail::ksync_mutex_let_go(&bytes_); }
    [[nodiscard]] bool is_reserved() const noexcept { return bytes_.reserved.load(relaxed); }

    [[gnu::always_inline]] bool take_in_turn() noexcept
    {
        const auto attempt = detail::ksync_attempt_mutex(&bytes_);
        if (attempt == detail::KSYNC_MUTEX_TAKEN_OUT_OF_TURN) [[unlikely]] {
            detail::note_slow_path(detail::slow_path::out_of_turn);
            let_go();
        }
        return attempt == detail::KSYNC_MUTEX_TAKEN;
    }

    bool take() noexcept { return detail::ksync_mutex_set_locked(&bytes_); }
    bool take_if_free() noexcept { return !bytes_.locked.load(relaxed) && take(); }
    bool barge() noexcept { return !is_reserved() && take_if_free(); }

    bool lock_within(detail::deadline limit) noexcept
    {
        return limit.remaining() != 0 && detail::lock_checks::tried(this, lock_contended(limit));
    }

    [[gnu::always_inline]] bool poll(detail::deadline limit) noexcept
    {
        const auto attempt = [this] { return barge(); };
        const detail::u64 timeout_ns = limit.remaining();
        return detail::spin_if_it_pays(this, timeout_ns, attempt) ||
               detail::poll_lock_before_parking(timeout_ns, attempt);
    }

    static constexpr detail::u8 acquisitions_per_round = 128;

    void begin_trial() noexcept
    {
        if (detail::has_spin_trials && bytes_.left_in_round.load(relaxed) == 0 && detail::begin_spin_trial(this))
            bytes_.left_in_round.store(acquisitions_per_round, relaxed);
    }

    [[gnu::always_inline]] void count_for_trial() noexcept
    {
        if (detail::has_spin_trials && bytes_.left_in_round.load(relaxed) != 0) [[unlikely]]
            count_in_round();
    }

    [[gnu::cold, gnu::noinline]] void count_in_round() noexcept
    {
        const auto left = static_cast<detail::u8>(bytes_.left_in_round.load(relaxed) - 1);
        bytes_.left_in_round.store(left == 0 && detail::end_trial_round(this) ? acquisitions_per_round : left, relaxed);
    }

    [[gnu::noinline]] bool lock_contended(detail::deadline limit) noexcept
    {
        const bool taken = poll(limit) || park_in_line(limit);
        if (taken)
            begin_trial();
        return taken;
    }

    [[gnu::always_inline]] bool park_in_line(detail::deadline limit) noexcept
    {
        detail::note_slow_path(detail::slow_path::parks);
        detail::lock_waiter self(&bytes_);
        const bool taken = self.park_by(limit, detail::park_for_lock) && wait_as_oldest(self, limit);
        self.leave(taken, [this] { bytes_.must_wake.store(true, relaxed); });
        return taken;
    }

    bool wait_as_oldest(detail::lock_waiter& self, detail::deadline limit) noexcept
    {
        bool taken = detail::spin_briefly(detail::brief_spin_ns, [this] { return take_if_free(); });
        if (!taken) {
            detail::note_slow_path(detail::slow_path::reserves);
            bytes_.reserved.store(true, relaxed);
            taken = wait_for_handoff(self, limit);
        }
        bytes_.reserved.store(false, relaxed); // even one that a fork() has left behind
        return taken;
    }

    bool wait_for_handoff(detail::lock_waiter& self, detail::deadline limit) noexcept
    {
        do {
            self.prepare_to_wait([this] {
                bytes_.must_wake.store(true, relaxed);
                detail::wait_table::note_arrival(&bytes_);
            });
            if (detail::spin_briefly(detail::brief_spin_ns, [this] { return take_if_free(); }))
                return true;
            // An unlock that missed us is almost certainly visible by now, so the heavy fence, which interrupts every
            // running thread, can wait until the sleep turns out to be a long one.
            constexpr detail::u64 short_sleep = 10 * detail::millisecond;
            if (!self.park(limit.at_most(short_sleep))) {
                if (limit.remaining() != 0) {
                    detail::note_slow_path(detail::slow_path::long_sleep);
                    detail::heavy_fence(); // pairs with the light fence in unlock()
                }
                if (take_if_free())
                    return true;
                if (!self.park_by(limit, detail::park_for_lock)) {
                    detail::note_slow_path(detail::slow_path::gives_up);
                    return false;
                }
            }
        } while (!take_if_free());
        return true;
    }

    /// The child of a fork() may find it reserved for a thread that it lacks.
    [[gnu::noinline]] bool take_if_reserved_for_nobody() noexcept
    {
        if (bytes_.locked.load(relaxed))
            return false;
        detail::lock_waiter::if_none_waits(&bytes_, [this] { bytes_.reserved.store(false, relaxed); });
        return barge();
    }

    detail::ksync_mutex_bytes bytes_;
};

} // namespace ksync
