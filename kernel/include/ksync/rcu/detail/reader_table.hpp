// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <bit>
#include <ksync/platform.hpp>

namespace ksync::detail {

/// Where a reader of srcu names what it reads, in a cache line of its own. All domains share the table, so they can
/// scale with the machine and yet have a fixed size.
///
/// An object's address picks a column. There are four rows for each CPU, and a thread borrows a slot by its id, so it
/// may migrate meanwhile. A reader that finds none free must count itself in the object.
class reader_table {
public:
    /// Names a slot.
    using loan = u32;
    static constexpr loan no_loan = ~u32{0};

    static reader_table& static_instance() noexcept;

    template <Object T>
    [[nodiscard]] bool has_reader(const T* object) noexcept
    {
        for (u32 row = 0, end = rows_in_use_.load(relaxed); row < end; ++row) {
            // Acquire pairs with name().
            if (slots_[row * columns + column_of(object)].object.load(acquire) == key_of(object))
                return true;
        }
        return false;
    }

    /// Only the first call counts, since a thread must find its slot again even if CPUs come and go.
    void size_rows() noexcept
    {
        if (u32 rows = rows_in_use_.load(relaxed); rows == 0) [[unlikely]] {
            const u32 wanted = std::bit_ceil(4 * usable_cpus());
            rows_in_use_.compare_exchange_strong(rows, wanted < most_rows ? wanted : most_rows, relaxed);
        }
    }

    /// It takes no lock, and may interrupt itself. The caller must fence afterwards.
    template <Object T>
    loan borrow(const T* object) noexcept
    {
        size_rows();
        const u32 self = thread_id();
        return probe(self, object, [&](table_slot& slot) {
            // Acquire pairs with end_loan().
            if (u32 nobody = 0; !slot.borrower.compare_exchange_strong(nobody, self, acquire, relaxed))
                return false;
            slot.name(key_of(object));
            return true;
        });
    }

    void end_loan(loan which) noexcept
    {
        slots_[which].name(0);
        slots_[which].borrower.store(0, release); // pairs with borrow()
    }

    template <Object T>
    [[nodiscard]] loan own_loan_for(const T* object) noexcept
    {
        if (rows_in_use_.load(relaxed) == 0)
            return no_loan;
        const u32 self = thread_id();
        return probe(self, object, [&](const table_slot& slot) {
            return slot.borrower.load(relaxed) == self && slot.object.load(relaxed) == key_of(object);
        });
    }

    /// For the child of a fork().
    void forget_other_threads() noexcept
    {
        for (loan each = 0; each < rows_in_use_.load(relaxed) * columns; ++each) {
            if (const u32 borrower = slots_[each].borrower.load(relaxed); borrower != 0 && borrower != thread_id())
                end_loan(each);
        }
    }

private:
    static constexpr u32 most_rows = threshold(1024);
    static constexpr u32 columns = threshold(4);
    static constexpr u32 rows_to_probe = threshold(4);

    struct table_slot {
        atomic<std::uintptr_t> object;
        atomic<u32> borrower;

        /// Release pairs with has_reader(), which may see an entry in place of the exit before it.
        void name(std::uintptr_t key) noexcept { object.store(key, release); }
    };

    template <Object T>
    static std::uintptr_t key_of(const T* object) noexcept
    {
        return reinterpret_cast<std::uintptr_t>(object);
    }

    template <Object T>
    static u32 column_of(const T* object) noexcept
    {
        return static_cast<u32>(address_hash(object) >> 61) % columns;
    }

    /// The first that `fits`, of the slots that this thread may use for this object.
    template <Object T, std::predicate<table_slot&> F>
    loan probe(u32 thread, const T* object, F fits) noexcept
    {
        const u32 mask = rows_in_use_.load(relaxed) - 1;
        // Threads that start together have consecutive ids, and should not be each other's second choice.
        const u32 stride = (mask / rows_to_probe) | 1;
        for (u32 tried = 0; tried < rows_to_probe; ++tried) {
            const loan each = ((thread + tried * stride) & mask) * columns + column_of(object);
            if (fits(slots_[each]))
                return each;
        }
        return no_loan;
    }

    /// 0, or a power of two.
    atomic<u32> rows_in_use_;
    alignas(cache_line) table_slot slots_[most_rows * columns];
};

// C linkage lets ksync_core.ko export it.
extern "C" reader_table ksync_reader_table;

inline reader_table& reader_table::static_instance() noexcept { return ksync_reader_table; }

} // namespace ksync::detail
