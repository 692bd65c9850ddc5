// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rcu/detail/hash_block.hpp>

namespace ksync::detail {

/// The layout of a hash map whose keys and values are words: they lie in the leaves, and an erasure retires nothing.
///
/// A slot is live while its tag is set, and can be filled again at once. So each slot counts its uses, and a reader
/// loads that count before the tag and again after the entry:
///
///     fill()                  read()
///     ++uses                  load uses
///     store key, value        load tag
///     set tag                 load key, value
///                             load uses: if it differs, pass over the slot
///
/// Unlike a seqlock's reader, it need not retry. The slot was vacant at some moment of its call, so if its key was in
/// that slot at another, then the key was erased or inserted in between, and "absent" is a right answer.
/// A count never wraps: a slot is worn at its limit, and is not filled again until its leaf is copied.
template <Word Key, Word Value, hash_geometry Geometry>
struct inline_entries {
    static constexpr bool is_inline = true;

    struct item {
        Key key;
        Value value;
    };

    struct slot {
        atomic<Key> key;
        atomic<Value> value;
    };

    struct group {
        atomic<u64> uses;
        slot at[Geometry.group_slots];
    };

    /// An entry on its way into the map.
    class draft {
    public:
        template <std::invocable Make>
        [[nodiscard]] bool make(u64, Key key, Make& make_value)
        {
            made_ = {key, make_value()};
            return true;
        }

        [[nodiscard]] item release() const noexcept { return made_; }

    private:
        item made_{};
    };

    /// Copies. With the kernel's flags, GCC 12 would take a temporary that a reference holds for uninitialized.
    using held_key = const Key;
    using held_value = const Value;

    static Key key_of(item entry) noexcept { return entry.key; }
    static Value value_of(item entry) noexcept { return entry.value; }

    [[gnu::always_inline]] static bool read(const atomic<u64>& tags, const group& from, u32 index, item& entry) noexcept
    {
        // Pairs with fill(): the last tenant's tag is gone.
        const u64 before = from.uses.load(acquire);
        // Pairs with each store of tags: a new tenant is whole, and whoever finds one gone sees what its eraser did.
        const bool is_live = (tags.load(acquire) >> 8 * index & 0xff) != 0;
        // Both pair with fill(): whoever gets a later tenant's word sees its count. The second pairs with assign() too.
        entry = {from.at[index].key.load(acquire), from.at[index].value.load(acquire)};
        // Pairs with fill(), again for the sake of whoever finds an entry gone.
        const u64 after = from.uses.load(acquire);
        return is_live && (after == before || uses_of(after, index) == uses_of(before, index));
    }

    static bool is_worn(const group& in, u32 index) noexcept
    {
        return uses_of(in.uses.load(relaxed), index) == Geometry.slot_uses;
    }

    static void fill(atomic<u64>& tags, u64 new_tags, group& into, u32 index, item entry) noexcept
    {
        // Each pairs with its load in read().
        into.uses.store(into.uses.load(relaxed) + (u64{1} << use_bits * index), release);
        into.at[index].key.store(entry.key, release);
        into.at[index].value.store(entry.value, release);
        tags.store(new_tags, release);
    }

    static void vacate(slot&) noexcept {}

    static void assign(slot& in, Value value) noexcept
    {
        in.value.store(value, release); // pairs with read(): what a pointer leads to is initialized
    }

private:
    static constexpr u32 use_bits = 9;
    static_assert(Geometry.slot_uses < 1U << use_bits);

    static constexpr u64 uses_of(u64 uses, u32 index) noexcept { return (uses >> use_bits * index) % (1U << use_bits); }
};

} // namespace ksync::detail
