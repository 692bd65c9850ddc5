// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rcu/detail/hash_block.hpp>

namespace ksync::detail {

/// The part of an entry that the trie knows. With the hash at hand, a resize runs none of the user's code.
struct hash_entry {
    explicit hash_entry(u64 of_key) noexcept : hash(of_key) {}

    /// Only writers read the hash, and only while the entry is linked, so the two can share their bytes.
    [[nodiscard]] ksync_rcu_head& head_for_retiring() noexcept { return *::new (&head) ksync_rcu_head; }
    static hash_entry* of(ksync_rcu_head* retired) noexcept { return reinterpret_cast<hash_entry*>(retired); }

    union {
        u64 hash;
        ksync_rcu_head head;
    };
};

/// A word is assigned in place, which spares an allocation. Any other value never changes once it is linked.
template <std::destructible Value>
struct stored_value : std::type_identity<Value> {};

template <std::destructible Value>
requires Word<Value>
struct stored_value<Value> : std::type_identity<atomic<Value>> {
};

/// The general layout of a hash map: leaves point to entries, which are never copied or moved.
///
/// The slots are the truth, and the tags only say where to look. So a tag is set before its slot is filled, and cleared
/// after that is emptied, and each update takes effect with its one store to the slot.
template <std::copy_constructible Key, std::destructible Value, hash_geometry Geometry>
struct linked_entries {
    static constexpr bool is_inline = false;

    struct entry : hash_entry {
        template <std::invocable Make>
        entry(u64 of_key, const Key& own_key, Make& make_value) : hash_entry(of_key), key(own_key), value(make_value())
        {}

        const Key key;
        typename stored_value<Value>::type value;
    };

    using item = entry*;
    using slot = rcu_ptr<entry>;

    struct group {
        slot at[Geometry.group_slots];
    };

    /// An entry on its way into the map. Declare it before taking a lock, since it may have to destroy the entry.
    class draft : non_movable {
    public:
        ~draft() { destroy(made_); }

        /// Does nothing the second time. Without memory, it returns false and does not call `make_value`.
        template <std::invocable Make>
        [[nodiscard]] bool make(u64 hash, const Key& key, Make& make_value)
        {
            made_ = made_ ? made_ : create<entry>(hash, key, make_value);
            return made_ != nullptr;
        }

        [[nodiscard]] Value& value() const noexcept { return made_->value; }
        [[nodiscard]] item release() noexcept { return std::exchange(made_, nullptr); }

    private:
        entry* made_ = nullptr;
    };

    using held_key = const Key&;
    using held_value = std::conditional_t<Word<Value>, const Value, const Value&>;

    static const Key& key_of(item linked) noexcept { return linked->key; }

    static decltype(auto) value_of(item linked) noexcept
    {
        if constexpr (Word<Value>)
            return linked->value.load(acquire); // pairs with assign(): what a pointer leads to is initialized
        else
            return std::as_const(linked->value);
    }

    [[gnu::always_inline]] static bool read(const atomic<u64>&, const group& from, u32 index, item& linked) noexcept
    {
        linked = from.at[index].load();
        return linked != nullptr;
    }

    static constexpr bool is_worn(const group&, u32) noexcept { return false; }

    static void fill(atomic<u64>& tags, u64 new_tags, group& into, u32 index, item linked) noexcept
    {
        tags.store(new_tags, release); // pairs with hash_leaf::search()
        into.at[index].store(linked);
    }

    static void vacate(slot& from) noexcept { from.store(nullptr); }

    template <std::same_as<Value> Same>
    static void assign(slot& in, Same value) noexcept
    {
        in.load()->value.store(value, release); // pairs with value_of()
    }

    static void retire(item unlinked, unlinked_nodes& gone) noexcept
    {
        gone.add(unlinked->head_for_retiring(),
                 [](ksync_rcu_head* head) noexcept { destroy(static_cast<entry*>(hash_entry::of(head))); });
    }
};

} // namespace ksync::detail
