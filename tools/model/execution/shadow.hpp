// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "reserved.hpp"
#include <array>
#include <tools/model/graph/event.hpp>
#include <vector>

namespace ksync::detail::model {

/// What one execution has done to each eight bytes of watched memory.
class shadow : non_movable {
public:
    static constexpr u32 cell_size = 8;

    /// What an access may race with. Two conflict if their numbers add up to `as_free` or more.
    enum class racing : u8 {
        /// It is allowed to, as in data_race(), and conflicts only with a free.
        with_accesses = 0,
        /// It is marked, or Linux's own code takes it for that.
        as_marked = 2,
        /// It is plain, in one of Linux's headers.
        with_marked = 3,
        with_nothing = 4,
        as_free = 6,
    };

    struct access_record {
        /// In a story.
        u32 step;
        u16 epoch;
        u8 thread;
        /// A bit for each of the cell's.
        u8 bytes;
        bool is_write;
        bool is_atomic = false;
        racing tolerance = is_atomic ? racing::as_marked : racing::with_nothing;
        /// It is plain, and an interrupt could have struck its thread then.
        bool was_interruptible = false;
        u32 next = 0;
    };

    struct cell {
        u32 first_record = 0;
        u32 number;
        /// For each byte, the graph's location that holds it now. A plain write ends that.
        std::array<u16, cell_size> locations;
        /// For each byte, the size of the word that it is always accessed in, or 0.
        std::array<u8, cell_size> widths{};
        /// A bit for each byte of a racy word.
        u8 racy_bytes = 0;
        /// A bit for each byte that starts such a word.
        u8 racy_starts = 0;
    };

    explicit shadow(std::size_t offsets) : indices_(offsets / cell_size + 1) { clear(); }

    void clear()
    {
        for (const cell& each : cells_)
            indices_[each.number] = 0;
        // Index 0 stands for none.
        cells_.resize(1);
        records_.resize(1);
    }

    /// Valid until the next is made.
    cell* find(std::size_t offset)
    {
        const u32 index = indices_[offset / cell_size];
        return index != 0 ? &cells_[index] : nullptr;
    }

    cell& make(std::size_t offset)
    {
        indices_[offset / cell_size] = static_cast<u32>(cells_.size());
        cell& fresh = cells_.emplace_back();
        fresh.number = static_cast<u32>(offset / cell_size);
        fresh.locations.fill(no_location);
        return fresh;
    }

    template <std::predicate<const access_record&> F>
    [[nodiscard]] bool has(const cell& where, F is_wanted) const
    {
        u32 index = where.first_record;
        while (index != 0 && !is_wanted(records_[index]))
            index = records_[index].next;
        return index != 0;
    }

    /// Returns an access that it races with, if there is one.
    template <std::predicate<const access_record&> F>
    const access_record* add(cell& where, access_record made, F is_ordered)
    {
        access_record* reusable = nullptr;
        for (u32* link = &where.first_record; *link != 0;) {
            access_record& old = records_[*link];
            const bool is_own = old.thread == made.thread;
            const bool conflicts =
                (old.is_write || made.is_write) &&
                static_cast<u8>(old.tolerance) + static_cast<u8>(made.tolerance) >= static_cast<u8>(racing::as_free);
            if (!is_own && conflicts && (old.bytes & made.bytes) != 0 && !is_ordered(old))
                return &old;
            // Whatever would race with the old one will race with the new.
            if ((made.is_write && conflicts && made.tolerance >= racing::with_nothing) ||
                (is_own && old.is_write == made.is_write && old.tolerance == made.tolerance))
                old.bytes &= static_cast<u8>(~made.bytes);
            if (old.bytes == 0 && reusable) {
                *link = old.next;
                continue;
            }
            reusable = old.bytes == 0 ? &old : reusable;
            link = &old.next;
        }
        if (reusable) {
            made.next = reusable->next;
            *reusable = made;
        } else {
            made.next = std::exchange(where.first_record, static_cast<u32>(records_.size()));
            records_.push_back(made);
        }
        return nullptr;
    }

private:
    reserved<u32> indices_;
    std::vector<cell> cells_;
    std::vector<access_record> records_;
};

} // namespace ksync::detail::model
