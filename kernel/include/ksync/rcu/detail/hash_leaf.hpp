// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <bit>
#include <ksync/rcu/detail/hash_block.hpp>

namespace ksync::detail {

/// A view of a small open-addressed table of pointers, for one writer at a time and any number of readers.
///
/// An entry lies in the first group, from its home on, that had a free slot, and never moves. A group's control word:
///
///     bytes 0 to 6    a slot's tag: 0 if it is free, else 0x80 and seven bits of the hash
///     byte 7          how many entries lie beyond this group, and have their home at or before it. 255 sticks
///
/// The slots are the truth, and the control words only say where to look. So they are set before a slot is filled, and
/// cleared after it is emptied, and each update takes effect with its one store to the slot.
template <hash_geometry Geometry>
class hash_leaf {
    struct alignas(cache_line) group {
        atomic<u64> control;
        rcu_ptr<hash_entry> entries[Geometry.group_slots];
    };

public:
    struct place {
        /// Null if there is no such entry.
        hash_entry* entry = nullptr;
        u32 group_index = 0;
        u32 slot = 0;
    };

    explicit hash_leaf(hash_ref leaf) noexcept : leaf_(leaf) {}

    static hash_ref make(u32 order) noexcept { return hash_ref::make<group>(order, groups_of(order)); }

    /// Three quarters of the slots, beyond which probes get long.
    static constexpr u32 capacity_of(u32 order) noexcept
    {
        const u32 room = groups_of(order) * Geometry.group_slots;
        return room - room / 4;
    }

    template <std::predicate<const hash_entry&> Matches>
    [[nodiscard, gnu::always_inline]] place find(u64 hash, Matches matches) const
    {
        const u32 home = home_of(hash);
        u32 index = home;
        do {
            const group& here = group_at(index);
            // Pairs with remove(): whoever finds an entry gone sees what its eraser did before.
            const u64 control = here.control.load(acquire);
            for (u64 candidates = slots_like(control, tag_of(hash)); candidates != 0; candidates &= candidates - 1) {
                const u32 slot = first_of(candidates);
                if (hash_entry* const entry = here.entries[slot].load(); entry && matches(*entry)) [[likely]]
                    return {entry, index, slot};
            }
            if (control < one_beyond)
                break;
            index = after(index);
        } while (index != home);
        return {};
    }

    template <std::invocable<hash_entry&> Use>
    void for_each(Use& use) const
    {
        for (u32 index = 0; index < groups(); ++index) {
            for (const rcu_ptr<hash_entry>& slot : group_at(index).entries) {
                if (hash_entry* const entry = slot.load())
                    use(*entry);
            }
        }
    }

    /// It must be below its capacity.
    void add(hash_entry& entry) const noexcept
    {
        for (u32 index = home_of(entry.hash);; index = after(index)) {
            group& here = group_at(index);
            const u64 control = here.control.load(relaxed);
            if (const u64 vacant = ~control & high_bits; vacant != 0) {
                set_control(here, control | tag_of(entry.hash) << 8 * first_of(vacant));
                here.entries[first_of(vacant)].store(&entry);
                break;
            }
            if (control < stuck)
                set_control(here, control + one_beyond);
        }
        leaf_.block().entries = leaf_.block().entries + 1;
    }

    /// The two have equal keys.
    void replace(place old, hash_entry& entry) const noexcept
    {
        group_at(old.group_index).entries[old.slot].store(&entry);
    }

    void remove(place old) const noexcept
    {
        group& own = group_at(old.group_index);
        own.entries[old.slot].store(nullptr);
        set_control(own, own.control.load(relaxed) & ~(u64{0xff} << 8 * old.slot));
        for (u32 index = home_of(old.entry->hash); index != old.group_index; index = after(index)) {
            if (const u64 control = group_at(index).control.load(relaxed); control < stuck)
                set_control(group_at(index), control - one_beyond);
        }
        leaf_.block().entries = leaf_.block().entries - 1;
    }

private:
    static constexpr u64 low_bits = u64{0x0101010101010101} >> 8 * (8 - Geometry.group_slots);
    static constexpr u64 high_bits = low_bits << 7;
    static constexpr u64 one_beyond = u64{1} << 56;
    static constexpr u64 stuck = 255 * one_beyond;

    /// One line is the header, so that the whole is a power of two, as the kernel's allocator would make it anyway.
    static constexpr u32 groups_of(u32 order) noexcept { return (u32{1} << order) - 1; }
    static constexpr u64 tag_of(u64 hash) noexcept { return (hash & 0x7f) | 0x80; }
    static constexpr u32 first_of(u64 matches) noexcept { return static_cast<u32>(std::countr_zero(matches)) / 8; }

    /// The high bit of each byte that equals the tag, and through a borrow, rarely of another occupied one.
    static constexpr u64 slots_like(u64 control, u64 tag) noexcept
    {
        const u64 difference = control ^ tag * low_bits;
        return (difference - low_bits) & ~difference & high_bits;
    }

    static void set_control(group& of, u64 control) noexcept
    {
        of.control.store(control, release); // pairs with find()
    }

    [[nodiscard]] u32 groups() const noexcept { return groups_of(leaf_.order()); }
    [[nodiscard]] group& group_at(u32 index) const noexcept { return leaf_.parts<group>()[index]; }
    [[nodiscard]] u32 after(u32 index) const noexcept { return index + 1 == groups() ? 0 : index + 1; }

    [[nodiscard]] u32 home_of(u64 hash) const noexcept
    {
        return static_cast<u32>((hash & 0xffffffff) * groups() >> 32);
    }

    hash_ref leaf_;
};

} // namespace ksync::detail
