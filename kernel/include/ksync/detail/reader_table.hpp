// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <bit>
#include <ksync/detail/await.hpp>
#include <ksync/detail/read_lease.hpp>

namespace ksync::detail {

/// Where a reader names what it reads, in a cache line of its own. All objects share the table, so they can scale with
/// the machine and yet have a fixed size, allocate nothing and need no destructor.
///
/// An object's address picks a column, and a thread's identity a row:
///
///     own rows      one for each thread with a small number, which writes it by plain stores and may earn leases
///     shared rows   four for each CPU. Any other thread borrows a slot there, by its id, so it may migrate meanwhile
///
/// A writer scans one column, and only the rows that are in use. A reader whose slot is taken must count itself in the
/// object, so a thread may read any number of objects at once.
class reader_table {
public:
    /// Names a slot of the shared rows.
    using loan = u32;
    static constexpr loan no_loan = ~u32{0};

    static reader_table& static_instance() noexcept;

    /// Fails if no slot is free, or if `is_open`, which must acquire, does not hold afterwards.
    template <Object T, Condition F>
    [[gnu::always_inline]] bool enter(const T* lock, F is_open) noexcept
    {
        const u32 thread = thread_number_if_known();
        if (thread >= own_rows) [[unlikely]]
            return enter_without_row(lock, is_open);
        return enter_by(own_slot_of(thread, lock), lock, is_open);
    }

    /// Says whether the caller had a slot. Wakes a writer that awaits `lock`, and pays for the fence.
    template <Object T>
    [[gnu::always_inline]] bool leave(const T* lock) noexcept
    {
        const u32 thread = thread_number_if_known();
        if (thread >= own_rows) [[unlikely]]
            return leave_shared_row(lock);
        own_slot& slot = own_slot_of(thread, lock);
        if (slot.object.load(relaxed) != key_of(lock)) [[unlikely]]
            return leave_shared_row(lock); // an exiting thread may have changed its number
        leave_by(slot, lock);
        return true;
    }

    /// For a thread that is about to wait, and so would not notice a recall.
    template <Object T>
    void give_back_lease(const T* lock) noexcept
    {
        if (const u32 thread = thread_number_if_known(); thread < own_rows)
            own_slot_of(thread, lock).lease.give_back(key_of(lock));
    }

    /// Once the recall has ended, has_reader() misses nobody.
    template <Object T>
    void recall_leases(const T* lock, lease_recall& recall) noexcept
    {
        give_back_lease(lock);
        for (u32 thread = 0, end = own_rows_in_use(); thread < end; ++thread)
            recall.add(own_slot_of(thread, lock).lease, key_of(lock));
    }

    template <Object T>
    [[nodiscard]] bool has_reader(const T* object) noexcept
    {
        // Acquire pairs with name().
        return any_in_column(object, [&](any_slot& each) { return each.object.load(acquire) == key_of(object); });
    }

    /// How long to spin behind a writer. Its scan misses the cache for each reader that runs, and to park and wake
    /// that many would take far longer.
    static poll_plan outlast_scan() noexcept
    {
        constexpr u32 ns_per_reader = 400;
        const u32 threads = own_rows != 0 ? thread_numbers_used() : usable_cpus();
        return {.spin_ns = brief_spin_ns + ns_per_reader * (threads < usable_cpus() ? threads : usable_cpus())};
    }

    /// Only the first call counts, since a thread must find its slot again even if CPUs come and go.
    void size_shared_rows() noexcept
    {
        if (u32 rows = shared_rows_in_use_.load(relaxed); rows == 0) [[unlikely]] {
            const u32 wanted = std::bit_ceil(4 * usable_cpus());
            shared_rows_in_use_.compare_exchange_strong(rows, wanted < most_shared_rows ? wanted : most_shared_rows,
                                                        relaxed);
        }
    }

    /// The bare form of enter(), which takes no lock and may interrupt itself. The caller must fence afterwards.
    template <Object T>
    loan borrow(const T* object) noexcept
    {
        size_shared_rows();
        const u32 self = thread_id();
        return probe(self, object, [&](shared_slot& slot) {
            // Acquire pairs with end_loan().
            if (u32 nobody = 0; !slot.borrower.compare_exchange_strong(nobody, self, acquire, relaxed))
                return false;
            slot.name(key_of(object));
            return true;
        });
    }

    void end_loan(loan which) noexcept
    {
        shared_[which].name(0);
        shared_[which].borrower.store(0, release); // pairs with borrow()
    }

    template <Object T>
    [[nodiscard]] loan own_loan_for(const T* object) noexcept
    {
        if (shared_rows_in_use_.load(relaxed) == 0)
            return no_loan;
        const u32 self = thread_id();
        return probe(self, object, [&](const shared_slot& slot) {
            return slot.borrower.load(relaxed) == self && slot.object.load(relaxed) == key_of(object);
        });
    }

    /// If so, the caller must keep its number.
    [[nodiscard]] bool is_own_row_occupied() const noexcept
    {
        const u32 thread = thread_number_if_known();
        for (u32 column = 0; thread < own_rows && column < own_columns; ++column) {
            if (own_[thread * own_columns + column].object.load(relaxed) != 0)
                return true;
        }
        return false;
    }

    /// For the child of a fork().
    void forget_other_threads() noexcept
    {
        for (u32 index = 0; index < own_rows_in_use() * own_columns; ++index) {
            if (index / own_columns != thread_number_if_known() && own_[index].object.load(relaxed) != 0)
                own_[index].name(0);
        }
        for (loan each = 0; each < shared_rows_in_use_.load(relaxed) * shared_columns; ++each) {
            if (const u32 borrower = shared_[each].borrower.load(relaxed); borrower != 0 && borrower != thread_id())
                end_loan(each);
        }
    }

    /// For a new object, if an earlier one at its address may have been abandoned with readers inside.
    template <Object T>
    void forget_readers(const T* object) noexcept
    {
        any_in_column(object, [&](any_slot& each) {
            if (each.object.load(relaxed) == key_of(object))
                each.name(0);
            return false;
        });
    }

private:
    static constexpr u32 own_rows = numbered_threads != 0 ? threshold(256) : 0;
    static constexpr u32 own_columns = threshold(8);
    static constexpr u32 most_shared_rows = threshold(1024);
    static constexpr u32 shared_columns = threshold(4);
    static constexpr u32 rows_to_probe = threshold(4);

    struct any_slot {
        atomic<std::uintptr_t> object;

        /// Release pairs with has_reader(), which may see an entry in place of the exit before it.
        void name(std::uintptr_t key) noexcept { object.store(key, release); }
    };

    struct own_slot : any_slot {
        read_lease lease;
    };

    struct shared_slot : any_slot {
        atomic<u32> borrower;
    };

    static u32 own_rows_in_use() noexcept
    {
        const u32 numbers = thread_numbers_used();
        return numbers < own_rows ? numbers : own_rows;
    }

    template <Object T>
    static std::uintptr_t key_of(const T* object) noexcept
    {
        return reinterpret_cast<std::uintptr_t>(object);
    }

    template <Object T>
    static u32 column_of(const T* object, u32 columns) noexcept
    {
        return static_cast<u32>(address_hash(object) >> 61) % columns;
    }

    template <Object T>
    own_slot& own_slot_of(u32 thread, const T* object) noexcept
    {
        return own_[thread * own_columns + column_of(object, own_columns)];
    }

    template <Object T, Condition F>
    [[gnu::always_inline]] static bool enter_by(own_slot& slot, const T* lock, F is_open) noexcept
    {
        if (slot.object.load(relaxed) != 0) [[unlikely]]
            return false;
        slot.name(key_of(lock));
        if (slot.lease.admits(key_of(lock), is_open)) [[likely]]
            return true;
        leave_by(slot, lock);
        return false;
    }

    template <Object T>
    [[gnu::always_inline]] static void leave_by(own_slot& slot, const T* lock) noexcept
    {
        slot.name(0);
        wake_waiters_lightly(lock);
    }

    template <Object T, Condition F>
    [[gnu::noinline]] bool enter_without_row(const T* lock, F is_open) noexcept
    {
        give_thread_a_number();
        if (const u32 thread = thread_number_if_known(); thread < own_rows)
            return enter_by(own_slot_of(thread, lock), lock, is_open);
        if (borrow(lock) == no_loan)
            return false;
        fence(seq_cst); // pairs with the writer's: it sees our slot, or we see the lock closed
        if (is_open())
            return true;
        leave_shared_row(lock);
        return false;
    }

    template <Object T>
    [[gnu::noinline]] bool leave_shared_row(const T* lock) noexcept
    {
        const loan own = own_loan_for(lock);
        if (own == no_loan)
            return false;
        end_loan(own);
        wake_waiters_lightly(lock);
        return true;
    }

    /// The first that `fits`, of the shared slots that this thread may use for this object.
    template <Object T, std::predicate<shared_slot&> F>
    loan probe(u32 thread, const T* object, F fits) noexcept
    {
        const u32 mask = shared_rows_in_use_.load(relaxed) - 1;
        // Threads that start together have consecutive ids, and should not be each other's second choice.
        const u32 stride = (mask / rows_to_probe) | 1;
        for (u32 tried = 0; tried < rows_to_probe; ++tried) {
            const loan each = ((thread + tried * stride) & mask) * shared_columns + column_of(object, shared_columns);
            if (fits(shared_[each]))
                return each;
        }
        return no_loan;
    }

    template <Object T, std::predicate<any_slot&> F>
    bool any_in_column(const T* object, F holds) noexcept
    {
        for (u32 thread = 0, end = own_rows_in_use(); thread < end; ++thread) {
            if (holds(own_slot_of(thread, object)))
                return true;
        }
        for (u32 row = 0, end = shared_rows_in_use_.load(relaxed); row < end; ++row) {
            if (holds(shared_[row * shared_columns + column_of(object, shared_columns)]))
                return true;
        }
        return false;
    }

    /// 0, or a power of two.
    atomic<u32> shared_rows_in_use_;
    alignas(cache_line) own_slot own_[own_rows != 0 ? own_rows * own_columns : 1];
    alignas(cache_line) shared_slot shared_[most_shared_rows * shared_columns];
};

// C linkage lets ksync_core.ko export it.
extern "C" reader_table ksync_reader_table;

inline reader_table& reader_table::static_instance() noexcept { return ksync_reader_table; }

} // namespace ksync::detail
