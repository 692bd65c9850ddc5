// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <bit>
#include <ksync/rwlock/detail/cpu_slot.hpp>
#include <ksync/rwlock/detail/thread_slot.hpp>

namespace ksync::detail {

/// Where a reader of a shared_mutex shows itself, in a cache line of its own. All locks share the table, so they scale
/// with the machine and yet have a fixed size, allocate nothing and need no destructor.
///
/// A lock's address picks a column. Each thread with a small number has a row, and the others use their CPU's. A writer
/// scans one column, and in it only the threads that have read there lately. A reader whose slot is taken counts itself
/// in the lock, so a thread may read any number of locks at once.
///
/// Source: Dice and Kogan, "BRAVO: Biased Locking for Reader-Writer Locks", USENIX ATC 2019.
class visible_readers {
public:
    using lock_word = atomic<u64>;

    /// A writer spins this long even where it would yield at once: a reader that runs is soon gone, and a yield with
    /// the lock closed starts a convoy.
    static u32 spin_for_exit(deadline limit) noexcept { return limit.remaining() != 0 ? brief_spin_ns : 0; }

    static visible_readers& static_instance() noexcept;

    static std::uintptr_t key_of(const lock_word& lock) noexcept { return reinterpret_cast<std::uintptr_t>(&lock); }

    /// Whether the thread of that number has a row.
    static constexpr bool has_row(u32 thread) noexcept { return thread < thread_rows; }

    [[gnu::always_inline]] thread_slot& slot_of_thread(u32 thread, const lock_word& lock) noexcept
    {
        return threads_[thread][column_of(lock)];
    }

    [[gnu::always_inline]] cpu_slot& slot_of_cpu(u32 cpu, const lock_word& lock) noexcept
    {
        return cpus_[cpu % cpu_rows].value[KSYNC_CPU_COLUMN(address_hash(&lock)) % cpu_columns];
    }

    /// For a thread that has shown a read and fenced. Says whether writers will find it.
    bool enlist(u32 thread, const lock_word& lock) noexcept
    {
        return slot_of_thread(thread, lock).enlist([&] { list_word(thread, lock).fetch_or(bit_of(thread), relaxed); });
    }

    /// Before a read is shown there, so that the fence which follows that makes a writer scan the row.
    void use_row_of_cpu(u32 cpu) noexcept
    {
        const u32 needed = cpu % cpu_rows + 1;
        u32 seen = cpu_rows_in_use_.load(relaxed);
        while (seen < needed && !cpu_rows_in_use_.compare_exchange_strong(seen, needed, relaxed)) {}
    }

    /// For a thread that is about to wait, and so would not notice a recall.
    void give_back_lease(const lock_word& lock) noexcept
    {
        if (const u32 thread = thread_number_if_known(); has_row(thread))
            slot_of_thread(thread, lock).lease.give_back(key_of(lock));
    }

    // A writer that has closed the lock calls these three in order, the second only now and then.

    /// Afterwards a scan misses no reader.
    [[gnu::noinline]] void recall_leases(const lock_word& lock) noexcept
    {
        fence(seq_cst); // pairs with the fence of each entry that has no lease
        give_back_lease(lock);
        lease_recall recall;
        any_thread(lock, [&](thread_slot& slot) { return recall.add(slot.lease, key_of(lock)), false; });
    }

    /// Says whether some thread reads it often. Later writers skip the slots that are idle, as those of sleepers are.
    [[gnu::noinline]] bool review(const lock_word& lock) noexcept
    {
        bool is_read_often = false;
        any_listed(lock, [&](u32 thread) {
            thread_slot& slot = slot_of_thread(thread, lock);
            // Release pairs with any_listed().
            const auto unlist = [&] { list_word(thread, lock).fetch_and(~bit_of(thread), release); };
            if (slot.lease.was_returned(key_of(lock)))
                is_read_often = true;
            else
                slot.delist_if_idle(key_of(lock), unlist);
            return false;
        });
        return is_read_often;
    }

    /// Says whether the readers here have left in time.
    [[gnu::noinline]] bool drain(const lock_word& lock, deadline limit) noexcept
    {
        const std::uintptr_t key = key_of(lock);
        return !any_in_column(lock, [&](auto& slot) {
            return slot.shows(key) && !spin_briefly(spin_for_exit(limit), [&] { return !slot.shows(key); }) &&
                   !slot.await_end(key, limit);
        });
    }

    /// A hint, since reads may end by each other's slots meanwhile.
    [[nodiscard]] bool has_reader(const lock_word& lock) noexcept
    {
        return any_in_column(lock, [&](const auto& slot) { return slot.shows(key_of(lock)); });
    }

    /// Says whether it has found a read of that lock, and ended it.
    bool end_any_read(const lock_word& lock) noexcept
    {
        const std::uintptr_t key = key_of(lock);
        return any_cpu(lock, [key](cpu_slot& slot) { return slot.end_read(key); }) ||
               any_thread(lock, [key](thread_slot& slot) { return slot.steal(key); });
    }

    /// How long to spin behind a writer. Its scan misses the cache for each reader that runs, and to park and wake
    /// that many would take far longer.
    static poll_plan outlast_scan() noexcept
    {
        constexpr u32 ns_per_reader = 400;
        const u32 threads = thread_rows != 0 ? thread_numbers_used() : usable_cpus();
        return {.spin_ns = brief_spin_ns + ns_per_reader * (threads < usable_cpus() ? threads : usable_cpus())};
    }

private:
    static constexpr u32 thread_rows = numbered_threads != 0 ? threshold(256) : 0;
    static constexpr u32 thread_columns = threshold(16);
    static constexpr u32 cpu_rows = threshold(KSYNC_CPU_ROWS);
    static constexpr u32 cpu_columns = threshold(KSYNC_CPU_COLUMNS);

    static u32 column_of(const lock_word& lock) noexcept
    {
        return static_cast<u32>(address_hash(&lock) >> 60) % thread_columns;
    }
    static constexpr u64 bit_of(u32 thread) noexcept { return u64{1} << thread % 64; }
    atomic<u64>& list_word(u32 thread, const lock_word& lock) noexcept
    {
        return listed_[column_of(lock)].value[thread / 64];
    }

    template <std::predicate<u32> F>
    bool any_listed(const lock_word& lock, F holds) noexcept
    {
        for (u32 first = 0; has_row(first); first += 64) {
            // Acquire pairs with review(): the reads of a slot that has left the list have ended.
            for (u64 listed = list_word(first, lock).load(acquire); listed != 0; listed &= listed - 1) {
                if (holds(first + static_cast<u32>(std::countr_zero(listed))))
                    return true;
            }
        }
        return false;
    }

    template <std::predicate<thread_slot&> F>
    bool any_thread(const lock_word& lock, F holds) noexcept
    {
        return any_listed(lock, [&](u32 thread) { return holds(slot_of_thread(thread, lock)); });
    }

    template <std::predicate<cpu_slot&> F>
    bool any_cpu(const lock_word& lock, F holds) noexcept
    {
        for (u32 cpu = 0, end = cpu_rows_in_use_.load(relaxed); cpu < end; ++cpu) {
            if (holds(slot_of_cpu(cpu, lock)))
                return true;
        }
        return false;
    }

    template <std::predicate<cpu_slot&> F>
    bool any_in_column(const lock_word& lock, F holds) noexcept
    {
        return any_thread(lock, holds) || any_cpu(lock, holds);
    }

    // A module's inline code knows the first two.
    atomic<u32> cpu_rows_in_use_;
    padded<cpu_slot[cpu_columns]> cpus_[cpu_rows];
    /// A bit for each thread whose slot in that column a writer must scan.
    padded<atomic<u64>[thread_rows != 0 ? (thread_rows + 63) / 64 : 1]> listed_[thread_columns];
    thread_slot threads_[thread_rows != 0 ? thread_rows : 1][thread_columns];
};

// C linkage lets ksync_core.ko export it.
extern "C" visible_readers ksync_visible_readers;

inline visible_readers& visible_readers::static_instance() noexcept { return ksync_visible_readers; }

} // namespace ksync::detail
