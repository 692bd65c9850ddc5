// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "scenario_list.hpp"
#include <ksync/concepts.hpp>
#include <tools/harness/basics.hpp>

namespace ksync::detail::model {

template <typename L>
concept SharedTimedLockable = SharedLockable<L> && requires(L& lock)
{
    lock.try_lock_for(brief_wait{});
    lock.try_lock_shared_for(brief_wait{});
};

/// L writes and R reads; W and V wait a while to. H writes and K reads, and both keep the lock until the last thread
/// has ended, so that thread must time out or get in beside them.
template <SharedTimedLockable Lock>
class timed_rwlock_worker {
public:
    ~timed_rwlock_worker() { expect(lock_.try_lock(), "a waiter that gave up has left the lock taken"); }

    void act(u32 thread, std::span<const char> letters) noexcept
    {
        for (const char letter : letters) {
            const u64 start = now_ns();
            if (!take(letter))
                expect(now_ns() - start >= timeout.ticks * microsecond, "a wait timed out early");
            else if (letter == 'L' || letter == 'W' || letter == 'H')
                write_and_unlock(letter == 'H');
            else
                read_and_unlock(letter == 'K');
        }
        if (thread == thread_count() - 1)
            last_has_ended_.store(true, relaxed);
    }

private:
    static constexpr brief_wait timeout{1000};

    bool take(char letter) noexcept
    {
        if (letter == 'W' || letter == 'V')
            return letter == 'W' ? lock_.try_lock_for(timeout) : lock_.try_lock_shared_for(timeout);
        letter == 'L' || letter == 'H' ? lock_.lock() : lock_.lock_shared();
        return true;
    }

    void write_and_unlock(bool keeps_it) noexcept
    {
        data_.set(data_.get() + 1);
        linger(keeps_it);
        lock_.unlock();
    }

    void read_and_unlock(bool keeps_it) noexcept
    {
        const u32 seen = data_.get();
        linger(keeps_it);
        expect(data_.get() == seen, "a writer got in beside a reader");
        lock_.unlock_shared();
    }

    void linger(bool until_last_ends) noexcept
    {
        if (until_last_ends)
            spin_until([this] { return last_has_ended_.load(relaxed); });
    }

    Lock lock_{};
    plain<u32> data_;
    atomic<bool> last_has_ended_;
};

template <Object Lock>
constexpr void add_timed_rwlock_scenarios(scenario_list& list) noexcept
{
    if constexpr (SharedTimedLockable<Lock>) {
        using worker = timed_rwlock_worker<Lock>;
        list.add<worker>("timed_writer_and_steady_reader", "WW|RRRR");
        list.add<worker>("timed_reader_and_writer", "VV|LW");
        list.add<worker>("writer_that_gives_up_admits_readers", "K|W|R");
        list.add<worker>("reader_times_out_in_the_queue", "H|L|V");
        list.add<worker>("writer_times_out_in_the_queue", "H|R|W");
    }
}

} // namespace ksync::detail::model
