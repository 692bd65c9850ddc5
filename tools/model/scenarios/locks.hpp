// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "slow_paths.hpp"
#include <ksync/detail/catalog_entry.hpp>
#include <ksync/detail/deadline.hpp>
#include <ksync/lock/detail/mcs_queue.hpp>
#include <ksync/lock/mutex.hpp>
#include <ksync/lock/qspinlock.hpp>
#include <ksync/lock/ticket_lock.hpp>
#include <optional>
#include <tools/harness/basics.hpp>
#include <tools/harness/lock_user.hpp>

namespace ksync::detail::model {

template <typename L>
concept TimedLockable = requires(L& lock)
{
    lock.try_lock_for(brief_wait{1000});
};

/// L locks and writes, T tries to, and W waits a while to. R locks and reads, and S tries to.
/// H holds the lock until the other threads wait, and Q locks once the thread before it waits.
/// G locks, and only then does P. F frees the lock, as its last user.
/// N takes the thread's queue nodes away, and C has it share
/// them, as tasks on one CPU do. E locks twice over, and unlocks once before it writes.
/// After I, the thread is an interrupt handler. Two holders at once show as a race on the data.
/// `IsSymmetric` says that the lock treats all threads alike, so those with the same letters can stand for each other.
template <AnyLockable Lock, bool ChecksOrder = false, bool IsSymmetric = false>
class lock_worker {
public:
    lock_worker() noexcept
    {
        size_for(thread_count(), *lock_);
        note_protected_data(data_);
    }

    ~lock_worker()
    {
        expect(data_.get() == writes_.sum(), "an update was lost");
        if constexpr (Lockable<user>) {
            if (!lock_)
                return;
            user own = use_as(0, *lock_);
            for (u32 attempts = 1; !own.try_lock(); ++attempts)
                expect(attempts < 100, "try_lock() keeps failing on a free lock");
            own.unlock();
        }
    }

    void act(u32 thread, std::span<const char> letters) noexcept
    {
        if (IsSymmetric && std::ranges::equal(letters, letters_of(thread_count() - 1)))
            note_interchangeable(std::as_bytes(std::span(&*lock_, 1)));
        // One for all of a thread's letters, so that its queue node is reused.
        user own = use_as(thread, *lock_);
        for (const char letter : letters) {
            if (letter == 'N')
                own_storage().context_level = nodes_per_row;
            else if (letter == 'C')
                own_storage().shares_number = true;
            else if (letter == 'I')
                own_storage().is_in_interrupt = true;
            else if (letter == 'R' || letter == 'S')
                read(own, letter == 'S');
            else if (take(own, letter, thread))
                write_and_unlock(own, letter, thread);
        }
    }

private:
    using user = user_of<Lock>;

    bool take(user& own, char letter, u32 thread) noexcept
    {
        if constexpr (Lockable<user>) {
            if (letter == 'T')
                return own.try_lock();
        }
        if constexpr (TimedLockable<Lock>) {
            if (letter == 'W')
                return lock_->try_lock_for(brief_wait{1000});
        }
        if (letter == 'Q')
            await_blocked(thread - 1);
        if (letter == 'P')
            is_held_.await();
        own.lock();
        if (letter == 'G')
            is_held_.give();
        if (letter == 'E') {
            own.lock();
            own.unlock();
        }
        return true;
    }

    void write_and_unlock(user& own, char letter, u32 thread) noexcept
    {
        const u32 seen = data_.get();
        if (ChecksOrder && seen < thread_count())
            expect(thread == seen, "a waiter entered out of turn");
        if (letter == 'H')
            await_blocked(thread_count() - 1);
        data_.set(seen + 1);
        ++writes_.own();
        own.unlock();
        if (letter == 'F' && seen + 1 == thread_count()) {
            Lock& gone = *lock_;
            lock_.reset();
            free_memory(gone);
        }
    }

    void read(user& own, bool only_tries) noexcept
    {
        if constexpr (BasicSharedLockable<user>) {
            if (!only_tries) {
                own.lock_shared();
            } else if constexpr (SharedLockable<Lock>) {
                if (!lock_->try_lock_shared())
                    return;
            }
            data_.get();
            own.unlock_shared();
        }
    }

    std::optional<Lock> lock_{std::in_place};
    plain<u32> data_;
    per_thread<u32> writes_;
    cue is_held_;
};

/// A and B write under that lock. N holds both and releases the second first, and O the first.
template <BasicLockable Lock>
class two_locks_worker {
public:
    two_locks_worker() noexcept
    {
        for (const plain<u32>& each : data_)
            note_protected_data(each);
    }

    void act(u32, std::span<const char> letters) noexcept
    {
        for (const char letter : letters) {
            const u32 first_out = letter == 'B' || letter == 'N' ? 1 : 0;
            const bool holds_both = letter == 'N' || letter == 'O';
            locks_[holds_both ? 0 : first_out].lock();
            if (holds_both)
                locks_[1].lock();
            write_and_unlock(first_out);
            if (holds_both)
                write_and_unlock(1 - first_out);
        }
    }

private:
    void write_and_unlock(u32 which) noexcept
    {
        data_[which].set(data_[which].get() + 1);
        locks_[which].unlock();
    }

    Lock locks_[2]{};
    plain<u32> data_[2];
};

/// What any correct lock must pass.
template <AnyLockable Lock>
constexpr void add_lock_scenarios(scenario_list& list) noexcept
{
    using user = user_of<Lock>;
    using worker = lock_worker<Lock>;
    list.add<worker>("two_threads", "L|L");
    list.add<worker>("two_threads_twice", "LL|LL");
    list.add<worker>("three_threads", "L|L|L");
    list.add<worker>("three_threads_twice", "LL|LL|LL");
    list.add<worker>("waiters_all_wake", "HL|Q|Q");
    if constexpr (Lockable<user>) {
        list.add<worker>("try_lock", "LT|TL");
        list.add<worker>("try_lock_among_three", "L|TT|TL");
    }
    if constexpr (BasicSharedLockable<user>) {
        list.add<worker>("reader_and_writer", "R|L");
        list.add<worker>("steady_reader", "RRRR|LL");
        list.add<worker>("late_writer", "RRRR|L");
        list.add<worker>("two_readers", "RR|L|RR");
        list.add<worker>("two_writers", "LR|LR|RL");
        if constexpr (Lockable<Lock>)
            list.add<worker>("try_lock_beside_readers", "RRR|TT|R");
    }
    if constexpr (SharedLockable<Lock>)
        list.add<worker>("try_lock_shared", "SSS|LL|S");
}

/// What a lock that has passed those may still get wrong, and a program may do without.
template <BasicLockable Lock>
constexpr void add_demand_scenarios(scenario_list& list, bool holds_two, bool frees) noexcept
{
    constexpr const char* if_two_fail = "this lock fails when one thread holds two of its type. If none ever does, "
                                        "waive that demand with --one-at-a-time";
    constexpr const char* if_free_fails =
        "this lock fails when its next owner frees it, since nothing orders unlock()'s last "
        "use of it before the handoff. If no owner ever does, waive that demand "
        "with --never-freed";
    if (holds_two) {
        list.add<two_locks_worker<Lock>>("holds_two", "N|AB", {}, if_two_fail);
        list.add<two_locks_worker<Lock>>("holds_two_and_releases_the_first", "O|BA", {}, if_two_fail);
    }
    if (frees)
        list.add<lock_worker<Lock>>("next_owner_frees_it", "F|F", {}, if_free_fails);
}

/// For a lock that may treat a reader in an interrupt differently.
template <BasicSharedLockable Lock>
constexpr void add_interrupt_scenarios(scenario_list& list) noexcept
{
    list.add<lock_worker<Lock>>("reader_in_interrupt", "RIR|L");
    list.add<lock_worker<Lock>>("reader_in_interrupt_among_three", "IRR|LR|L");
}

/// What ksync's locks guarantee beyond that.
template <AnyLockable Lock, u32 Traits>
constexpr void add_promises(scenario_list& list) noexcept
{
    if constexpr ((Traits & lingers) == 0)
        list.add<lock_worker<Lock>>("next_owner_frees_it", "F|F");
    if constexpr ((Traits & reentrant) != 0)
        list.add<lock_worker<Lock>>("reentry", "EL|LE");
    if constexpr ((Traits & fifo) != 0)
        list.add<lock_worker<Lock, true>>("fifo_order", "HL|Q|Q");
    if constexpr ((Traits & (may_sleep | classic)) == 0) {
        list.add<lock_worker<Lock>>("without_nodes", "LL|L|NL");
        list.add<lock_worker<Lock>>("shared_nodes", "CLL|CLL|CLL");
    }
    if constexpr (TimedLockable<Lock>)
        list.add<lock_worker<Lock>>("timed_waits", "LL|W|WL");
}

/// The scenarios that model.sh searches to their end. Their goals show that they are not too small.
template <AnyLockable Lock>
constexpr void add_slow_path_scenarios(scenario_list& list) noexcept
{
    using enum slow_path;
    using worker = lock_worker<Lock>;
    using symmetric = lock_worker<Lock, false, true>;
    if constexpr (std::same_as<Lock, ticket_lock>)
        add_with_paths<worker, next_in_line, backs_off>(list, "slow_paths", "LL|LL|LT");
    if constexpr (std::same_as<Lock, mutex>) {
        add_with_paths<symmetric, parks, reserves, out_of_turn, long_sleep>(list, "slow_paths_of_two", "L|L");
        add_with_paths<worker, parks, reserves, long_sleep>(list, "slow_paths", "H|Q|Q");
        add_with_paths<worker, parks, reserves, long_sleep>(list, "barging", "HT|Q|Q");
        add_with_paths<worker, parks, reserves, out_of_turn, long_sleep>(list, "early_unlock", "G|P|Q");
    }
    if constexpr (std::same_as<Lock, qspinlock>) {
        add_with_paths<symmetric, pending, queue_head, pending_too_late>(list, "slow_paths", "L|L|L");
        add_with_paths<symmetric, pending, queue_head, queue_behind, pending_too_late, late_successor>(
            list, "four_threads", "G|P|P|P");
        add_with_paths<worker, pending, queue_head, queue_behind, without_node>(list, "each_path", "LL|LL|LNL");
    }
}

} // namespace ksync::detail::model
