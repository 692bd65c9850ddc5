// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "scenario_list.hpp"
#include <ksync/detail/catalog_entry.hpp>
#include <ksync/detail/deadline.hpp>
#include <ksync/lock/detail/mcs_queue.hpp>
#include <ksync/lock/qspinlock.hpp>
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
/// F frees the lock, as its last user. N takes the thread's queue nodes away, and C has it share
/// them, as tasks on one CPU do. E locks twice over, and unlocks once before it writes.
/// After I, the thread is an interrupt handler.
template <AnyLockable Lock, bool ChecksOrder = false>
class lock_worker {
public:
    lock_worker() noexcept
    {
        size_for(thread_count(), lock_);
        note_protected_data(reinterpret_cast<const std::byte*>(&data_));
    }

    ~lock_worker()
    {
        expect(data_.get() == writes_, "an update was lost");
        if constexpr (Lockable<user>) {
            if (is_freed_)
                return;
            user own = use_as(0, lock_);
            for (u32 attempts = 1; !own.try_lock(); ++attempts)
                expect(attempts < 100, "try_lock() keeps failing on a free lock");
            own.unlock();
        }
    }

    void act(u32 thread, std::span<const char> letters) noexcept
    {
        // One for all of a thread's letters, so that its queue node is reused.
        user own = use_as(thread, lock_);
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
                return lock_.try_lock_for(brief_wait{1000});
        }
        if (letter == 'Q')
            await_blocked(thread - 1);
        own.lock();
        if (letter == 'E') {
            own.lock();
            own.unlock();
        }
        return true;
    }

    void write_and_unlock(user& own, char letter, u32 thread) noexcept
    {
        expect(!has_writer_ && readers_ == 0, "a writer got in beside another holder");
        if (ChecksOrder && writes_ < thread_count())
            expect(thread == writes_, "a waiter entered out of turn");
        has_writer_ = true;
        const u32 seen = data_.get();
        if (letter == 'H')
            await_blocked(thread_count() - 1);
        else
            allow_preemption();
        data_.set(seen + 1);
        has_writer_ = false;
        const bool is_last = ++writes_ == thread_count();
        own.unlock();
        if (letter == 'F' && is_last) {
            is_freed_ = true;
            free_memory(std::as_bytes(std::span(&lock_, 1)), site());
        }
    }

    void read(user& own, bool only_tries) noexcept
    {
        if constexpr (BasicSharedLockable<user>) {
            if (!only_tries) {
                own.lock_shared();
            } else if constexpr (SharedLockable<Lock>) {
                if (!lock_.try_lock_shared())
                    return;
            }
            expect(!has_writer_, "a reader got in beside a writer");
            ++readers_;
            data_.get();
            allow_preemption();
            --readers_;
            own.unlock_shared();
        }
    }

    Lock lock_{};
    plain<u32> data_;
    // The checker does not watch these, so they show what really happened.
    bool has_writer_ = false;
    bool is_freed_ = false;
    u32 readers_ = 0;
    u32 writes_ = 0;
};

/// Makes the qspinlock's four ways to wait the scenario's goals.
struct path_worker : lock_worker<qspinlock> {
    static constexpr const char* names[] = {"pending", "queue head", "queued behind another", "without a node"};

    path_worker() noexcept { slow_path_goals = std::extent_v<decltype(names)>; }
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
    if constexpr (std::same_as<Lock, qspinlock>)
        list.add<path_worker>("each_path", "LL|LL|LNL", path_worker::names);
}

} // namespace ksync::detail::model
