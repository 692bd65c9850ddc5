// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <bit>
#include <ksync/platform.hpp>

namespace ksync::detail {

inline constexpr u32 tracked_locks = threshold(31, 2);

struct held_lock_table {
    atomic<u64> wait;
    atomic<std::uintptr_t> entries[tracked_locks];
    atomic<u32> waits_begun;
    /// These two are resilient_word's. A successor polls the mark, so it is apart from what each lock() writes.
    atomic<u32> marks_shown;
    alignas(cache_line) atomic<std::uintptr_t> queue_mark;
};

KSYNC_DECLARE_LOCAL(held_lock_table, held_lock_tables);

/// The resilient locks that this thread or CPU holds or waits for, from which a waiter finds deadlocks.
///
/// A slot is 0, the address of a lock that is held, or that address plus 1 for one that is wanted. A lock has its slot
/// only while it really is held, so what is found is true. A lock for which no slot is left goes unrecorded.
///
/// Only the owner and its interrupts write these. An interrupt leaves them as it found them, so loads and stores will
/// do.
class held_locks {
public:
    explicit held_locks(held_lock_table& own) noexcept : table_(own) {}

    [[gnu::always_inline]] void add(std::uintptr_t lock) const noexcept { replace(0, lock); }
    [[gnu::always_inline]] void remove(std::uintptr_t lock) const noexcept { replace(lock, 0); }

    [[nodiscard]] bool holds_or_wants(std::uintptr_t lock) const noexcept
    {
        for (u32 index = 0; index < tracked_locks; ++index) {
            if ((table_.entries[index].load(relaxed) & ~wanted) == lock)
                return true;
        }
        return false;
    }

    class wait;

private:
    static constexpr std::uintptr_t wanted = 1;

    /// Returns the slot's index, or tracked_locks if none held `old`.
    [[gnu::always_inline]] u32 replace(std::uintptr_t old, std::uintptr_t fresh) const noexcept
    {
        u32 index = 0;
        for (; index < tracked_locks; ++index) {
            if (table_.entries[index].load(relaxed) == old) [[likely]] {
                // Release pairs with wait::is_blocked_by(): whoever sees this sees that the last wait is over.
                table_.entries[index].store(fresh, release);
                break;
            }
        }
        return index;
    }

    held_lock_table& table_;
};

/// Shows a wait to other waiters, for as long as it exists. A wait in an interrupt hides the one that it interrupted.
///
/// The table's `wait` is 0, or a serial number, the wanted lock's slot, and a bit for each slot that the waiter holds.
/// None of those slots changes during the wait, so a reader that finds the same `wait` before and after has a snapshot.
class held_locks::wait : non_movable {
public:
    wait(held_locks own, std::uintptr_t lock) noexcept
        : table_(own.table_), lock_(lock), slot_(own.replace(0, lock | wanted)), hidden_(table_.wait.load(relaxed))
    {
        for (u32 index = 0; index < tracked_locks; ++index) {
            if (const std::uintptr_t entry = table_.entries[index].load(relaxed); entry != 0 && (entry & wanted) == 0)
                held_ |= 1U << index;
        }
        if (!is_shown())
            return;
        const u32 serial = table_.waits_begun.load(relaxed) + 1;
        table_.waits_begun.store(serial, relaxed);
        // Release pairs with is_blocked_by().
        table_.wait.store(u64{serial} << serial_shift | u64{slot_} << slot_shift | held_, release);
    }

    ~wait()
    {
        if (is_shown())
            table_.wait.store(hidden_, release); // as above
        if (slot_ != tracked_locks)
            table_.entries[slot_].store(0, relaxed);
    }

    /// Whether the holder of our lock waits for one of ours.
    [[nodiscard]] bool closes_a_cycle() const noexcept
    {
        return held_ != 0 &&
               !held_lock_tables::all([this](const held_lock_table& other) { return !is_blocked_by(other); });
    }

private:
    static constexpr u32 slot_shift = 32;
    static constexpr u32 serial_shift = 37;

    /// A waiter that holds nothing is in no cycle.
    [[nodiscard]] bool is_shown() const noexcept { return held_ != 0 && slot_ != tracked_locks; }

    static bool is_among(std::uintptr_t lock, const held_lock_table& table, u32 chosen) noexcept
    {
        for (; chosen != 0; chosen &= chosen - 1) {
            if (table.entries[std::countr_zero(chosen)].load(acquire) == lock) // pairs with replace()
                return true;
        }
        return false;
    }

    [[nodiscard]] bool is_blocked_by(const held_lock_table& other) const noexcept
    {
        const u64 shown = other.wait.load(acquire); // pairs with the constructor
        if (!is_among(lock_, other, static_cast<u32>(shown)))
            return false;
        const u32 slot = (shown >> slot_shift) % (1U << (serial_shift - slot_shift));
        const std::uintptr_t its_lock = other.entries[slot].load(acquire) & ~wanted; // pairs with replace()
        return other.wait.load(relaxed) == shown && is_among(its_lock, table_, held_);
    }

    held_lock_table& table_;
    const std::uintptr_t lock_;
    const u32 slot_;
    const u64 hidden_;
    u32 held_ = 0;
};

} // namespace ksync::detail
