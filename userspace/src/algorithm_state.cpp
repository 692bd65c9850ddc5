// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The algorithms' state that only a program has, and what becomes of their state when a thread ends or forks.

#include "internal.hpp"

#include <climits>
#include <ksync/detail/c_reader.h>
#include <ksync/detail/wait_table.hpp>
#include <ksync/lock/detail/held_locks.hpp>
#include <ksync/lock/detail/mcs_queue.hpp>
#include <ksync/rcu/detail/raised_counters.hpp>
#include <ksync/rcu/detail/reader_table.hpp>
#include <ksync/rcu/rcu_memb.hpp>

namespace ksync::detail {

KSYNC_DEFINE_LOCAL(memb_slots);
KSYNC_DEFINE_THREAD_LOCAL(reader_word_memory);
KSYNC_DEFINE_THREAD_LOCAL(own_raised_counters);

namespace {

/// Makes the elements of all other threads as new. It writes none that is, so it copies no page for nothing.
template <Object Storage>
void reset_others() noexcept
{
    const u32 own = thread_number_if_known();
    Storage::all([own]<Object T>(T& element) {
        static constexpr std::byte zeros[sizeof(T)]{};
        if (__builtin_memcmp(reinterpret_cast<std::byte*>(&element), zeros, sizeof(T)) != 0 &&
            (own == ~u32{0} || &element != &Storage::at(own)))
            new (&element) T();
        return true;
    });
}

} // namespace

void forget_other_threads_state() noexcept
{
    keep_held_futexes();
    reset_others<memb_slots>();
    if (reader_slot* const slot = memb_slots::own_if_any())
        ksync_show_thread_word(slot->word, reader_word_memory());
    reset_others<queue_rows>();
    reset_others<held_lock_tables>();
    the_one<reader_table>().forget_other_threads();
    repair_visible_readers();
    the_one<wait_table>().forget_waiters();
}

bool still_needs_number() noexcept
{
    // Another key's destructor may yet end the critical section that this thread is in.
    static KSYNC_THREAD_LOCAL u32 rounds_waited;
    return memb_detector::may_be_reading() && ++rounds_waited < PTHREAD_DESTRUCTOR_ITERATIONS - 1;
}

void clear_own_state() noexcept
{
    // A thread may end inside a read-side critical section.
    if (reader_slot* const slot = memb_slots::own_if_any()) {
        // These pair with the grace period's loads.
        slot->depth.store(0, release);
        slot->announced.store(reader_slot::without_lease, release);
        reader_word::own().store(0);
        reader_word_memory().viewer.store(0, relaxed); // another thread may have the slot before we have it again
    }
    // It may end with a lock held, too, for which the next thread of its number must not be blamed.
    if (held_lock_table* const table = held_lock_tables::own_if_any()) {
        for (atomic<std::uintptr_t>& slot : table->entries)
            slot.store(0, relaxed);
        table->wait.store(0, relaxed);
    }
}

} // namespace ksync::detail

void ksync_c_enter_with_fence() { ksync::detail::memb_detector::enter_with_fence(); }

void ksync_c_leave_slot() { ksync::detail::memb_detector::leave_slot(); }

int ksync_c_read_depth()
{
    const ksync::detail::u64 depth = ksync::detail::memb_detector::own_depth();
    return depth < INT_MAX ? static_cast<int>(depth) : INT_MAX;
}
