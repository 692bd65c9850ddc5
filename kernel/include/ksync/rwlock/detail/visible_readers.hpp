// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rwlock/detail/cpu_slot.hpp>
#include <ksync/rwlock/detail/thread_set.hpp>
#include <ksync/rwlock/detail/thread_slot.hpp>

namespace ksync::detail {

struct thread_row {
    static constexpr u32 columns = threshold(16);

    thread_slot by_column[columns];
};

/// The kernel neither uses nor defines them.
KSYNC_DECLARE_LOCAL(thread_row, reader_rows);

/// Where a reader of a shared_mutex shows itself, in a cache line of its own. All locks share the table, so they scale
/// with the machine and yet have a fixed size and need no destructor.
///
/// A lock's address picks a column. Each of a program's first 65,536 threads has a row, memory permitting, and all
/// others use their CPU's. A writer scans one column, and in it only the threads that have read there lately. A reader
/// whose slot is taken counts itself in the lock, so a thread may read any number of locks at once.
///
/// Threads that have read and gone to sleep would slow every scan of their column, for any lock. So whoever finds
/// more threads listed than can be running prunes the list, and each sleeper is paid for once.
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

    /// The only slot that the caller may show a read in. Null if it can have no row.
    [[gnu::always_inline]] static thread_slot* find_own_slot(const lock_word& lock) noexcept
    {
        give_thread_a_number();
        return has_row(thread_number_if_known()) ? slot_in(reader_rows::try_own(), lock) : nullptr;
    }

    /// A shortcut to that. Until it has been found, this gives null or a slot that is unused.
    [[gnu::always_inline]] static thread_slot* own_slot(const lock_word& lock) noexcept
    {
        return thread_rows != 0 ? slot_in(reader_rows::own_if_any(), lock) : nullptr;
    }

    [[gnu::always_inline]] cpu_slot& slot_of_cpu(u32 cpu, const lock_word& lock) noexcept
    {
        return cpus_[cpu % cpu_rows].value[KSYNC_CPU_COLUMN(address_hash(&lock)) % cpu_columns];
    }

    /// For a thread that has shown a read and fenced. Says whether writers will find it.
    bool enlist(thread_slot& own, const lock_word& lock) noexcept
    {
        return own.enlist([&] { list_of(lock).add(thread_number_if_known()); });
    }

    /// Before a read is shown there, so that the fence which follows that makes a writer scan the row.
    void use_row_of_cpu(u32 cpu) noexcept
    {
        const u32 needed = cpu % cpu_rows + 1;
        u32 seen = cpu_rows_in_use_.load(relaxed);
        while (seen < needed && !cpu_rows_in_use_.compare_exchange_strong(seen, needed, relaxed)) {}
    }

    /// For a thread that is about to wait, and so would not notice a recall.
    static void give_back_lease(const lock_word& lock) noexcept
    {
        if (thread_slot* const own = own_slot(lock))
            own->lease.give_back(key_of(lock));
    }

    /// Likewise. Many readers leave the list side by side, where the writer would have to visit them one by one.
    /// A sample stays for a review.
    void spare_writer_a_visit(const lock_word& lock, bool is_review_due) noexcept
    {
        if (own_slot(lock) && has_many_threads() && !(is_review_due && thread_number_if_known() % sampled_one_in == 0))
            delist_if_idle(thread_number_if_known(), lock, key_of(lock));
    }

    // A writer that has closed the lock calls these three in order, the second only now and then.

    /// Afterwards a scan misses no reader.
    [[gnu::noinline]] void recall_leases(const lock_word& lock) noexcept
    {
        fence(seq_cst); // pairs with the fence of each entry that has no lease
        give_back_lease(lock);
        prune_if_crowded(lock);
        lease_recall recall;
        any_thread(lock, [&](thread_slot& slot) { return recall.add(slot.lease, key_of(lock)), false; });
    }

    /// Says whether many reads come between two writes. Later writers skip the slots that are idle, as those of
    /// sleepers are.
    [[gnu::noinline]] bool review(const lock_word& lock) noexcept
    {
        u32 reads = 0;
        list_of(lock).any([&](u32 thread) {
            if (const u32 run = slot_of_thread(thread, lock).lease.take_last_run(); run != 0)
                reads += run;
            else
                delist_if_idle(thread, lock, key_of(lock));
            return false;
        });
        return reads * (has_many_threads() ? sampled_one_in : 1) >= KSYNC_RW_READS_PER_SCAN;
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
        prune_if_crowded(lock);
        return any_cpu(lock, [key](cpu_slot& slot) { return slot.end_read(key); }) ||
               any_thread(lock, [key](thread_slot& slot) { return slot.steal(key); });
    }

    // These two are for the child of a fork(), whose other threads may have vanished at any step.

    void after_fork() noexcept { is_pruning_.store(false, relaxed); }

    /// That thread's row must be mapped.
    void repair_row(u32 thread) noexcept
    {
        for (u32 column = 0; has_row(thread) && column < thread_columns; ++column)
            reader_rows::at(thread).by_column[column].after_fork([&] { listed_[column].add(thread); });
    }

    /// How long to spin behind a writer. Its scan misses the cache for each reader that runs, and to park and wake
    /// that many would take far longer.
    static poll_plan outlast_scan() noexcept
    {
        constexpr u32 ns_per_reader = 400;
        return {.spin_ns = brief_spin_ns + ns_per_reader * threads_running()};
    }

    static bool has_many_threads() noexcept { return threads_running() >= threshold(48); }

    /// For tests: how many threads a scan for that lock visits.
    [[nodiscard]] u32 threads_listed(const lock_word& lock) noexcept
    {
        u32 count = 0;
        list_of(lock).any([&](u32) { return ++count, false; });
        return count;
    }

private:
    static constexpr u32 thread_rows = numbered_threads != 0 ? threshold(65536) : 0;
    static constexpr u32 thread_columns = thread_row::columns;
    static constexpr u32 sampled_one_in = threshold(8, 2);
    /// A scan of so many costs about as much as the heavy fence that gets rid of them.
    static constexpr u32 tolerated_sleepers = 64;
    static constexpr u32 cpu_rows = threshold(KSYNC_CPU_ROWS);
    static constexpr u32 cpu_columns = threshold(KSYNC_CPU_COLUMNS);

    static u32 threads_running() noexcept
    {
        const u32 threads = thread_rows != 0 ? thread_numbers_used() : usable_cpus();
        return threads < usable_cpus() ? threads : usable_cpus();
    }

    static constexpr bool has_row(u32 thread) noexcept { return thread < thread_rows; }

    [[gnu::always_inline]] static thread_slot* slot_in(thread_row* row, const lock_word& lock) noexcept
    {
        return row ? &row->by_column[column_of(lock)] : nullptr;
    }

    static thread_slot& slot_of_thread(u32 thread, const lock_word& lock) noexcept
    {
        return reader_rows::at(thread).by_column[column_of(lock)];
    }

    static u32 column_of(const lock_word& lock) noexcept
    {
        return static_cast<u32>(address_hash(&lock) >> 60) % thread_columns;
    }

    thread_set<thread_rows>& list_of(const lock_word& lock) noexcept { return listed_[column_of(lock)]; }

    void delist_if_idle(u32 thread, const lock_word& lock, std::uintptr_t recalled) noexcept
    {
        slot_of_thread(thread, lock).delist_if_idle(recalled, [&] { list_of(lock).remove(thread); });
    }

    void prune_if_crowded(const lock_word& lock) noexcept
    {
        if (thread_rows == 0 || thread_numbers_used() <= threshold(tolerated_sleepers, 1))
            return;
        u32 room = threshold(usable_cpus() + tolerated_sleepers, 1);
        if (thread_numbers_used() > room && list_of(lock).any([&](u32) { return room-- == 0; }))
            prune(lock);
    }

    /// Takes each thread that is not reading off that lock's column, with its lease. One that runs soon comes back.
    [[gnu::noinline]] void prune(const lock_word& lock) noexcept
    {
        if (is_pruning_.exchange(true, acquire)) // pairs with the store below: no eviction ends before its own fence
            return;
        bool has_evicted = false;
        list_of(lock).any([&](u32 thread) {
            if (thread_slot& slot = slot_of_thread(thread, lock); !slot.has_read() && slot.lease.begin_eviction())
                has_evicted = true;
            else
                delist_if_idle(thread, lock, 0);
            return false;
        });
        if (has_evicted) {
            heavy_fence(); // pairs with the light fence in read_lease::admits()
            list_of(lock).any([&](u32 thread) {
                slot_of_thread(thread, lock).lease.end_eviction();
                delist_if_idle(thread, lock, 0);
                return false;
            });
        }
        is_pruning_.store(false, release); // pairs with the exchange above
    }

    template <std::predicate<thread_slot&> F>
    bool any_thread(const lock_word& lock, F holds) noexcept
    {
        return list_of(lock).any([&](u32 thread) { return holds(slot_of_thread(thread, lock)); });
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
    /// The threads whose slots in that column a writer must scan.
    thread_set<thread_rows> listed_[thread_columns];
    atomic<bool> is_pruning_;
};

// C linkage lets ksync_core.ko export it.
extern "C" visible_readers ksync_visible_readers;

inline visible_readers& visible_readers::static_instance() noexcept { return ksync_visible_readers; }

} // namespace ksync::detail
