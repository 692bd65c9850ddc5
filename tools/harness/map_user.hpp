// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rcu/rcu_hash_map.hpp>
#include <ksync/rcu/rcu_list.hpp>
#include <ksync/rcu/rcu_tree.hpp>
#include <tools/harness/linearizability.hpp>

// One way to use a list, a tree or a hash map: as a map from numbers, with an RCU domain of its own.
namespace ksync::detail {

struct tree_inspector {
    /// Whether each node's height is right, and its subtrees' differ by at most 1. Writers may be at work.
    template <Object Tree>
    static bool is_balanced(const Tree& tree) noexcept
    {
        const rcu_read_guard reading(tree.bins_.domain());
        return is_balanced_below(tree.root_.load());
    }

private:
    template <Object Node>
    static bool is_balanced_below(const Node* top) noexcept
    {
        if (!top)
            return true;
        const u32 left = Node::height_of(top->child(false));
        const u32 right = Node::height_of(top->child(true));
        return top->height == larger(left, right) + 1 && top->height <= smaller(left, right) + 2 &&
               is_balanced_below(top->child(false)) && is_balanced_below(top->child(true));
    }
};

/// For a structure with the members of rcu_tree.
template <Object Structure, std::copy_constructible Value>
class keyed_map {
public:
    rcu_memb domain;

    update_result put(u32 key, const Value& value) noexcept { return entries_.insert_or_assign(key, value); }
    update_result put_absent(u32 key, const Value& value) noexcept { return entries_.insert(key, value); }
    update_result erase(u32 key) noexcept { return entries_.erase(key); }

    template <std::invocable<const Value&> Use>
    bool visit(u32 key, Use use) const noexcept
    {
        return entries_.visit(key, use);
    }

    template <std::invocable<u32, const Value&> Use>
    void for_each(Use use) const noexcept
    {
        entries_.for_each(use);
    }

protected:
    Structure entries_{domain};
};

template <std::copy_constructible Value>
class tree_map : public keyed_map<rcu_tree<u32, Value, less_than, rcu_memb>, Value> {
public:
    [[nodiscard]] bool is_balanced() const noexcept { return tree_inspector::is_balanced(this->entries_); }
};

template <std::copy_constructible Value, HashOf<u32> Hash = key_hash>
using hash_map = keyed_map<rcu_hash_map<u32, Value, Hash, equal_to, rcu_memb>, Value>;

/// Bit 0 of a key picks its shard, and each further bit a branch. Bit 2 also picks its home, and all tags are equal.
struct cramped_hash {
    constexpr u64 operator()(u32 key) const noexcept
    {
        u64 hash = u64{key >> 2 & 1} << 31;
        for (u32 bit = 0; bit < 8; ++bit)
            hash |= u64{key >> bit & 1} << (63 - bit);
        return hash;
    }
};

/// It may throw, for all that a map can tell, which therefore keeps words in entries of their own too.
struct cramped_throwing_hash : cramped_hash {
    constexpr u64 operator()(u32 key) const { return cramped_hash::operator()(key); }
};

/// Finds a key without being one, as a string_view does.
struct key_stand_in {
    u32 key;
};

struct cramped_transparent_hash : cramped_hash {
    using is_transparent = void;
    using cramped_hash::operator();

    constexpr u64 operator()(key_stand_in sought) const noexcept { return (*this)(sought.key); }
};

struct transparent_equal {
    using is_transparent = void;

    constexpr bool operator()(u32 left, u32 right) const noexcept { return left == right; }
    constexpr bool operator()(u32 left, key_stand_in right) const noexcept { return left == right.key; }
};

/// Its leaves hold one entry or three, and then split in two. An inline slot is worn by its third entry.
template <Object Hash>
requires std::derived_from<Hash, cramped_hash>
inline constexpr hash_geometry geometry_for<Hash>{.shard_bits = 1,
                                                  .branch_bits = 1,
                                                  .group_slots = 1,
                                                  .most_groups = 3,
                                                  .most_inline_groups = 3,
                                                  .slot_uses = 3,
                                                  .most_worn = 2,
                                                  .mixes = false};

template <std::destructible Value>
using cramped_map = rcu_hash_map<u32, Value, cramped_transparent_hash, transparent_equal, rcu_memb>;

template <std::copy_constructible Value>
class list_map {
public:
    rcu_memb domain;

    update_result put(u32 key, const Value& value) noexcept
    {
        return list_.insert_or_assign(has_key{key}, keyed{key, value});
    }

    update_result put_absent(u32 key, const Value& value) noexcept
    {
        const bool went_in = key % 4 < 2 ? list_.push_front(keyed{key, value}) : list_.push_back(keyed{key, value});
        return went_in ? update_result::inserted : update_result::no_memory;
    }

    update_result erase(u32 key) noexcept
    {
        return list_.erase_if(has_key{key}) != 0 ? update_result::erased : update_result::unchanged;
    }

    template <std::invocable<const Value&> Use>
    bool visit(u32 key, Use use) const noexcept
    {
        return list_.visit_if(has_key{key}, [&](const keyed& found) { use(found.value); });
    }

    template <std::invocable<u32, const Value&> Use>
    void for_each(Use use) const noexcept
    {
        list_.for_each([&](const keyed& each) { use(each.key, each.value); });
    }

private:
    struct keyed {
        u32 key;
        Value value;
    };

    struct has_key {
        u32 key;

        bool operator()(const keyed& each) const noexcept { return each.key == key; }
    };

    rcu_list<keyed, rcu_memb> list_{domain};
};

/// A peer or a planted fault has this interface already, or gives each thread a user object that has it.
template <typename M>
concept Map = requires
{
    &M::put;
}
|| requires { &M::user::put; };

template <Object Listed, kind Family, std::copy_constructible Value>
using map_of =
    std::conditional_t<Map<Listed>, Listed,
                       std::conditional_t<Family == kind::list, list_map<Value>,
                                          std::conditional_t<Family == kind::tree, tree_map<Value>, hash_map<Value>>>>;

/// Likewise, but a hash map resizes with a handful of keys.
template <Object Listed, kind Family, std::copy_constructible Value>
using small_map_of = std::conditional_t<Family == kind::map && !Map<Listed>, hash_map<Value, cramped_hash>,
                                        map_of<Listed, Family, Value>>;

template <Map M>
operation record(M& map, verb what, u32 key, u32 value) noexcept
{
    operation made{.what = what, .key = key, .value = what == verb::put ? value : 0};
    if (what == verb::find) {
        map.visit(key, [&](const auto& found) { made.result = static_cast<u32>(found); });
        return made;
    }
    const update_result done = what == verb::put ? map.put(key, value) : map.erase(key);
    made.result = done == update_result::assigned || done == update_result::erased ? 1 : 0;
    made.had_memory = done != update_result::no_memory;
    return made;
}

} // namespace ksync::detail
