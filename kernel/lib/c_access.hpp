// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/family/lock.hpp>
#include <ksync/detail/family/rwlock.hpp>
#include <ksync/ksync.h>

/// What a module's C needs of the lock classes. Each template serves the locks that have no overload.
struct ksync::detail::c_access {
    // Whole acquisitions, which return 0 or an error.

    template <Object Lock>
    static int lock(Lock& lock, [[maybe_unused]] ksync_wait how) noexcept KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        if constexpr (requires { lock.lock_killable(); }) {
            if (how != KSYNC_WAIT_UNINTERRUPTIBLY)
                return how == KSYNC_WAIT_KILLABLY ? lock.lock_killable() : lock.lock_interruptible();
        }
        if constexpr (FallibleLockable<Lock>)
            return lock.lock();
        else
            lock.lock();
        return 0;
    }

    template <Object Lock>
    static int lock_shared(Lock& lock, [[maybe_unused]] ksync_wait how) noexcept KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        if constexpr (requires { lock.lock_shared_killable(); }) {
            if (how != KSYNC_WAIT_UNINTERRUPTIBLY)
                return how == KSYNC_WAIT_KILLABLY ? lock.lock_shared_killable() : lock.lock_shared_interruptible();
        }
        lock.lock_shared();
        return 0;
    }

    // The rest of one, after an `attempt` of <ksync/detail/module/lock_steps.h> has failed.

    template <Object Lock>
    static int resume(Lock& untouched, ksync_wait how, u32) noexcept
    {
        return lock(untouched, how);
    }

    template <Object Lock>
    static int resume_shared(Lock& untouched, ksync_wait how, u32) noexcept
    {
        return lock_shared(untouched, how);
    }

    static int resume(ticket_lock& lock, ksync_wait, u32 attempt) noexcept
    {
        lock.await_turn(static_cast<u16>(attempt - 1));
        return 0;
    }

    static int resume(qspinlock& lock, ksync_wait, u32) noexcept
    {
        lock.lock_contended();
        return 0;
    }

    static int resume(stealing_qspinlock& lock, ksync_wait, u32) noexcept
    {
        lock.lock_contended();
        return 0;
    }

    static int resume(shuffle_qspinlock& lock, ksync_wait, u32) noexcept
    {
        lock.lock_contended([] { return current_node(); });
        return 0;
    }

    static int resume(qrwlock& lock, ksync_wait, u32) noexcept
    {
        lock.lock_queued();
        return 0;
    }

    static int resume_shared(qrwlock& lock, ksync_wait, u32) noexcept
    {
        lock.lock_shared_contended();
        return 0;
    }

    static int resume(mutex& wanted, ksync_wait how, u32 attempt) noexcept
    {
        if (attempt == KSYNC_MUTEX_TAKEN_OUT_OF_TURN)
            wanted.let_go();
        if (how != KSYNC_WAIT_UNINTERRUPTIBLY)
            return lock(wanted, how);
        wanted.lock_contended({});
        return 0;
    }

    static int resume_shared(shared_mutex& wanted, ksync_wait how, u32 attempt) noexcept
    {
        shared_state& state = wanted.state_;
        if (attempt == KSYNC_RW_WAS_COUNTED)
            state.end_any_read();
        else
            state.back_out_of(shared_state::table().slot_of_cpu(attempt - 1, state.word_));
        if (how != KSYNC_WAIT_UNINTERRUPTIBLY)
            return lock_shared(wanted, how);
        wanted.lock_shared_contended({});
        return 0;
    }

    // Each is true throughout any hold, and may be while somebody only tries or waits.

    template <Object Lock>
    static bool is_locked(Lock& lock) noexcept KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        if constexpr (is_zero_when_free<Lock>) {
            return reinterpret_cast<const atomic<u32>&>(lock).load(relaxed) != 0;
        } else {
            const bool was_free = lock.try_lock();
            if (was_free)
                lock.unlock();
            return !was_free;
        }
    }

    static bool is_locked(mutex& lock) noexcept { return lock.bytes_.locked.load(relaxed); }

    static bool is_locked(ticket_lock& lock) noexcept
    {
        const u32 word = lock.word_.load(relaxed);
        return ticket_lock::next.of(word) != ticket_lock::serving.of(word);
    }

    static bool is_locked(phase_fair_rwlock& lock) noexcept
    {
        return (lock.word_.load(relaxed) & (phase_fair_rwlock::closed | phase_fair_rwlock::readers)) != 0;
    }

    static bool is_locked(shared_mutex& lock) noexcept
    {
        shared_state& state = lock.state_;
        if (state.is_claimed() || state.has_readers())
            return true;
        // A search of the table may miss a reader, and only a writer's cannot.
        return state.is_spread() && is_locked<shared_mutex>(lock);
    }

#ifndef KSYNC_WITHOUT_RT_MUTEX
    static bool is_locked(pi_mutex& lock) noexcept { return lock.lock_.is_locked(); }
#endif

private:
    template <Object Lock>
    static constexpr bool is_zero_when_free =
        std::same_as<Lock, qspinlock> || std::same_as<Lock, stealing_qspinlock> ||
        std::same_as<Lock, shuffle_qspinlock> || std::same_as<Lock, resilient_qspinlock> || std::same_as<Lock, qrwlock>;
};
