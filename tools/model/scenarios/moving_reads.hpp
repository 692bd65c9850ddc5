// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "scenario_list.hpp"
#include <ksync/concepts.hpp>
#include <ksync/detail/catalog_entry.hpp>
#include <tools/harness/basics.hpp>

namespace ksync::detail::model {

/// L writes and R reads; C does so on one CPU. G begins a read and gives it away, and E waits for such a read, and ends
/// it. A abandons the lock with a read in it, and makes a new one in its place, for which the other threads wait by a.
/// P has another lock's writer take idle slots off the list that the two share.
template <SharedLockable Lock>
class moving_read_worker {
public:
    ~moving_read_worker() { expect(lock_.try_lock(), "a read that moved has left the lock taken"); }

    void act(u32, std::span<const char> letters) noexcept
    {
        for (const char letter : letters) {
            if (letter == 'L') {
                write();
            } else if (letter == 'P') {
                prune_by_neighbour();
            } else if (letter == 'A') {
                lock_.lock_shared();
                new (&lock_) Lock;
                is_renewed_.store(true, release); // pairs with the wait below
            } else if (letter == 'a') {
                spin_until([this] { return is_renewed_.load(acquire); });
            } else {
                letter == 'E' ? receive() : begin_read();
                own_storage().moves += letter == 'C' ? 1 : 0; // it moves at each call, and there are two rows
                letter == 'G' ? static_cast<void>(given_.fetch_add(1, release)) : end_read(); // pairs with receive()
            }
        }
    }

private:
    void write() noexcept
    {
        lock_.lock();
        data_.set(data_.get() + 1);
        lock_.unlock();
    }

    void prune_by_neighbour() noexcept
    {
        neighbour_.lock_shared();
        neighbour_.unlock_shared();
        for (u32 writes = 0; writes < 2; ++writes) {
            neighbour_.lock();
            neighbour_.unlock();
        }
    }

    void begin_read() noexcept
    {
        lock_.lock_shared();
        data_.get();
    }

    void receive() noexcept
    {
        spin_until([this] {
            u32 seen = given_.load(relaxed);
            return seen != 0 && given_.compare_exchange_strong(seen, seen - 1, acquire, relaxed);
        });
    }

    void end_read() noexcept
    {
        data_.get();
        lock_.unlock_shared();
    }

    Lock lock_{};
    Lock neighbour_{};
    plain<u32> data_;
    atomic<u32> given_;
    atomic<bool> is_renewed_;
};

/// A lock's first read is counted, and the later ones take slots. The third thread has no row, and uses a CPU's.
template <Object Lock, u32 Traits>
constexpr void add_moving_read_scenarios(scenario_list& list) noexcept
{
    if constexpr (SharedLockable<Lock> && (Traits & (may_sleep | classic)) == may_sleep) {
        using worker = moving_read_worker<Lock>;
        list.add<worker>("read_ends_elsewhere", "RG|E|L");
        list.add<worker>("writer_follows_a_moved_read", "RGL|E");
        list.add<worker>("count_is_overdrawn", "RG|R|E");
        list.add<worker>("read_begins_beside_an_overdraft", "RGR|R|E");
        list.add<worker>("owner_tidies_beside_a_writer", "RGR|EL");
        list.add<worker>("owner_reads_on_beside_a_thief", "RGRRR|EL");
        list.add<worker>("owner_and_thief_both_end_reads", "RGGE|E|L");
        list.add<worker>("thief_and_reader_that_backs_out", "RGL|R|E");
        list.add<worker>("read_on_a_cpu_ends_elsewhere", "L|ER|RG");
        list.add<worker>("read_stays_on_its_cpu", "L|L|CCC");
        list.add<worker>("idle_slot_leaves_the_list", "RRRR|LLL");
        list.add<worker>("neighbour_prunes_the_list", "RRRRR|PL");
        list.add<worker>("neighbour_prunes_beside_a_writer", "RRR|P|L");
        list.add<worker>("writer_evicts_a_lease", "RRRRR|RRL");
        list.add<worker>("abandoned_read", "RARL|aRRL");
    }
}

} // namespace ksync::detail::model
