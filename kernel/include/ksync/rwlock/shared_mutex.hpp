// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/capability.hpp>
#include <ksync/detail/timed_forms.hpp>
#include <ksync/lock/mutex.hpp> // a program may expect it of this header
#include <ksync/rwlock/detail/shared_state.hpp>

namespace ksync {

/// A small reader-writer lock that adapts to how often it is written, with upgrade and downgrade. Waiters sleep.
///
/// Readers count themselves in its word. After a run of reads with no write, they move to slots of their own in a table
/// that all locks share, where they scale, and in a program soon need no fence. Writers then scan that table, and
/// now and then bring them back to the word. Any thread may end a read, whichever began it. One thread may hold it for
/// upgrade: beside readers, but not beside a writer, so what it has read still holds when it has upgraded.
/// Fairness: nobody starves. A writer turns new readers away, and a reader that has slept through one write goes ahead
/// of the next. Writers and upgraders may barge until the oldest has been woken once and lost; it then reserves the
/// lock. In a program, a contended lock finds out by trial whether its waiters should spin or seldom poll.
/// Size: 8 bytes. Limit: 2^42 - 1 reads at once.
///
/// Source: folly's SharedMutex.h (readers in a shared table, and the names of the upgrade members).
class KSYNC_CAPABILITY shared_mutex : public detail::shared_timed_forms<shared_mutex>, detail::non_movable {
public:
    static constexpr auto annotated_as = detail::capability::tracked;

    constexpr shared_mutex() noexcept = default;

    void lock() noexcept KSYNC_ACQUIRE()
    {
        detail::lock_checks::before_lock_or_read(this);
        if (!state_.try_write_at_once()) [[unlikely]]
            lock_contended({});
        detail::lock_checks::acquired(this);
    }

    [[nodiscard]] bool try_lock() noexcept KSYNC_TRY_ACQUIRE(true)
    {
        // Check for readers first, so that a try that is bound to fail does not turn others away.
        return detail::lock_checks::tried(this,
                                          state_.try_write_at_once() ||
                                              (!state_.has_readers() && state_.try_claim(claim::write, turn::barging) &&
                                               drain_or_reopen(detail::deadline::past())));
    }

    void unlock() noexcept KSYNC_RELEASE()
    {
        detail::lock_checks::before_unlock(this);
        state_.end_write();
    }

    [[gnu::always_inline]] void lock_shared() noexcept KSYNC_ACQUIRE_SHARED()
    {
        detail::lock_checks::before_lock_or_read(this);
        if (!state_.try_read()) [[unlikely]]
            lock_shared_contended({});
        detail::lock_checks::count_reads(this, 1);
    }

    /// Fails only if there is a writer.
    [[nodiscard]] bool try_lock_shared() noexcept KSYNC_TRY_ACQUIRE_SHARED(true)
    {
        return tried_read(state_.try_read());
    }

    /// Passes a writer that still waits for readers, and may so starve it. Never fails for a thread that is one of
    /// them.
    [[nodiscard]] bool try_lock_shared_eagerly() noexcept KSYNC_TRY_ACQUIRE_SHARED(true)
    {
        return tried_read(state_.try_read() || state_.try_read_eagerly());
    }

    [[gnu::always_inline]] void unlock_shared() noexcept KSYNC_RELEASE_SHARED()
    {
        detail::lock_checks::end_movable_read(this);
        if (!state_.end_read()) [[unlikely]]
            detail::report_misuse("a thread releases a lock that nobody holds");
    }

    void lock_upgrade() noexcept KSYNC_ACQUIRE_SHARED()
    {
        detail::lock_checks::before_lock_or_read(this);
        lock_upgrade_within({});
    }

    [[nodiscard]] bool try_lock_upgrade() noexcept KSYNC_TRY_ACQUIRE_SHARED(true)
    {
        return lock_upgrade_within(detail::deadline::past());
    }

    template <detail::Duration D>
    [[nodiscard]] bool try_lock_upgrade_for(const D& timeout) noexcept KSYNC_TRY_ACQUIRE_SHARED(true)
    {
        return lock_upgrade_within(detail::deadline_after(timeout));
    }

    template <detail::TimePoint T>
    [[nodiscard]] bool try_lock_upgrade_until(const T& limit) KSYNC_TRY_ACQUIRE_SHARED(true)
    {
        return detail::attempt_until(limit, [this](detail::deadline end) { return lock_upgrade_within(end); });
    }

    // These two exist only in the kernel, and return 0 or -EINTR.

    template <detail::WithSignals = void>
    [[nodiscard]] int lock_upgrade_interruptible() noexcept KSYNC_TRY_ACQUIRE_SHARED(0)
    {
        return lock_upgrade_in(detail::sleep_state::interruptible);
    }

    template <detail::WithSignals = void>
    [[nodiscard]] int lock_upgrade_killable() noexcept KSYNC_TRY_ACQUIRE_SHARED(0)
    {
        return lock_upgrade_in(detail::sleep_state::killable);
    }

    void unlock_upgrade() noexcept KSYNC_RELEASE_SHARED()
    {
        detail::lock_checks::before_unlock(this);
        state_.end_upgrade_hold();
    }

    void unlock_upgrade_and_lock() noexcept KSYNC_RELEASE_SHARED() KSYNC_ACQUIRE() { upgrade_within({}); }

    // If one of these three fails, the caller still holds it for upgrade. Clang has no annotation for that.

    [[nodiscard]] bool try_unlock_upgrade_and_lock() noexcept { return upgrade_within(detail::deadline::past()); }

    template <detail::Duration D>
    [[nodiscard]] bool try_unlock_upgrade_and_lock_for(const D& timeout) noexcept
    {
        return upgrade_within(detail::deadline_after(timeout));
    }

    template <detail::TimePoint T>
    [[nodiscard]] bool try_unlock_upgrade_and_lock_until(const T& limit)
    {
        return detail::attempt_until(limit, [this](detail::deadline end) { return upgrade_within(end); });
    }

    // Likewise these two, which exist only in the kernel, and return 0 or -EINTR.

    template <detail::WithSignals = void>
    [[nodiscard]] int unlock_upgrade_and_lock_interruptible() noexcept
    {
        return detail::lock_status(upgrade_within(detail::deadline().in(detail::sleep_state::interruptible)));
    }

    template <detail::WithSignals = void>
    [[nodiscard]] int unlock_upgrade_and_lock_killable() noexcept
    {
        return detail::lock_status(upgrade_within(detail::deadline().in(detail::sleep_state::killable)));
    }

    // The downgrades never wait, and let no writer in between.

    void unlock_and_lock_upgrade() noexcept KSYNC_RELEASE() KSYNC_ACQUIRE_SHARED()
    {
        state_.end_write_and_claim_upgrade();
    }

    void unlock_and_lock_shared() noexcept KSYNC_RELEASE() KSYNC_ACQUIRE_SHARED()
    {
        become_reader();
        state_.end_write_and_read();
    }

    void unlock_upgrade_and_lock_shared() noexcept KSYNC_REQUIRES_SHARED(this)
    {
        become_reader();
        state_.end_upgrade_hold_and_read();
    }

private:
    friend timed_forms;
    friend shared_timed_forms;
    friend detail::c_access;
    friend detail::stand_in_access;

    using claim = detail::shared_state::claim;
    using turn = detail::shared_state::turn;

    bool tried_read(bool has_entered) noexcept
    {
        detail::lock_checks::count_reads(this, has_entered ? 1 : 0);
        return has_entered;
    }

    void become_reader() noexcept
    {
        detail::lock_checks::before_unlock(this);
        detail::lock_checks::count_reads(this, 1);
    }

    bool lock_within(detail::deadline limit) noexcept
    {
        return limit.remaining() != 0 && detail::lock_checks::tried(this, lock_contended(limit));
    }

    bool lock_shared_within(detail::deadline limit) noexcept
    {
        return limit.remaining() != 0 && tried_read(lock_shared_contended(limit));
    }

    int lock_upgrade_in(detail::sleep_state state) noexcept
    {
        detail::lock_checks::before_lock_or_read(this);
        return detail::lock_status(lock_upgrade_within(detail::deadline().in(state)));
    }

    bool lock_upgrade_within(detail::deadline limit) noexcept
    {
        return detail::lock_checks::tried(this, claim_within(claim::upgrade, limit));
    }

    [[gnu::noinline]] bool lock_contended(detail::deadline limit) noexcept
    {
        return claim_within(claim::write, limit) && drain_or_reopen(limit);
    }

    bool drain_or_reopen(detail::deadline limit) noexcept
    {
        if (state_.drain(limit))
            return true;
        state_.reopen();
        return false;
    }

    [[gnu::noinline]] bool upgrade_within(detail::deadline limit) noexcept
    {
        if (limit.remaining() == 0 && state_.has_readers())
            return false;
        state_.close_as_upgrader();
        if (state_.drain(limit))
            return true;
        state_.reopen_as_upgrader();
        return false;
    }

    [[gnu::noinline]] bool lock_shared_contended(detail::deadline limit) noexcept
    {
        if (state_.poll_to_read(limit, [this] { return state_.try_read(); }))
            return true;
        if (!state_.outwait_writer(limit))
            return state_.try_read();
        // A sleeper that is counted in holds up the next writer until it runs, so that is the last resort.
        return detail::spin_briefly(detail::brief_spin_ns,
                                    [this] { return state_.try_read() || state_.try_read_eagerly(); }) ||
               state_.read_next(limit);
    }

    bool claim_within(claim what, detail::deadline limit) noexcept
    {
        const auto barge = [&] { return state_.try_claim(what, turn::barging); };
        return barge() ||
               (limit.remaining() != 0 && (state_.poll_to_claim(limit, barge) || state_.claim_in_turn(what, limit)));
    }

    detail::shared_state state_;
};

} // namespace ksync
