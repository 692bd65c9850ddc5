// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rcu/detail/hash_leaf.hpp>

namespace ksync::detail {

/// One shard of a hash map, for one writer at a time and any number of readers.
///
///     null -> leaf -> a leaf twice as large -> ... -> a branch over small leaves, each of which grows likewise
///
/// Each step, in either direction, builds its blocks aside and publishes them with one store. The blocks that it
/// replaces never change again, so a reader who is still in them sees the moment of that store, which lies within its
/// own call. Old and new blocks point to the same entries.
template <hash_geometry Geometry>
class hash_trie : non_movable {
public:
    using leaf = hash_leaf<Geometry>;

    /// The entries are the owner's to destroy.
    ~hash_trie() { destroy_blocks(hash_ref(root_)); }

    /// The only leaf that may hold that hash, or null.
    [[nodiscard, gnu::always_inline]] hash_ref leaf_for(u64 hash) const noexcept
    {
        hash_ref at(root_);
        for (u32 used = Geometry.shard_bits; at.is_branch(); used += Geometry.branch_bits)
            at = hash_ref(child(at, way_of(hash, used)));
        return at;
    }

    template <std::invocable<hash_entry&> Use>
    void for_each(Use use) const
    {
        for_each_entry(hash_ref(root_), use);
    }

    /// False if memory has run out. The trie then holds the same entries as before.
    [[nodiscard]] bool add(hash_entry& entry, unlinked_nodes& gone) noexcept
    {
        hash_link* link = &root_;
        for (u32 used = Geometry.shard_bits;;) {
            const hash_ref at(*link);
            if (at.is_branch()) {
                link = &child(at, way_of(entry.hash, used));
                used += Geometry.branch_bits;
            } else if (entries_in(at) < leaf::capacity_of(at.order())) {
                leaf(at).add(entry);
                return true;
            } else if (const hash_ref roomier = grown(at, used)) {
                replace(*link, roomier, gone);
            } else {
                return false;
            }
        }
    }

    /// Shrinks what a removal has left sparse, if there is memory for that.
    void trim(u64 hash, unlinked_nodes& gone) noexcept { trim_below(root_, hash, Geometry.shard_bits, gone); }

private:
    static constexpr u32 ways = u32{1} << Geometry.branch_bits;

    static hash_link& child(hash_ref branch, u32 way) noexcept { return branch.parts<hash_link>()[way]; }
    static u32 entries_in(hash_ref at) noexcept { return at ? u32{at.block().entries} : 0; }

    static constexpr u32 way_of(u64 hash, u32 used) noexcept
    {
        return static_cast<u32>(hash << used >> (64 - Geometry.branch_bits));
    }

    static constexpr u32 order_for(u32 entries) noexcept
    {
        u32 order = 1;
        while (leaf::capacity_of(order) < entries)
            ++order;
        return order;
    }

    /// Children first, so that `use` may free a block.
    template <std::invocable<hash_ref> Use>
    static void for_each_block(hash_ref at, const Use& use)
    {
        for (u32 way = 0; at.is_branch() && way < ways; ++way)
            for_each_block(hash_ref(child(at, way)), use);
        if (at)
            use(at);
    }

    template <std::invocable<hash_entry&> Use>
    static void for_each_entry(hash_ref top, Use&& use)
    {
        for_each_block(top, [&](hash_ref at) {
            if (!at.is_branch())
                leaf(at).for_each(use);
        });
    }

    static void destroy_blocks(hash_ref top) noexcept
    {
        for_each_block(top, [](hash_ref at) { destroy(&at.block()); });
    }

    static void replace(hash_link& link, hash_ref fresh, unlinked_nodes& gone) noexcept
    {
        const hash_ref old(link);
        fresh.publish_at(link);
        for_each_block(old, [&](hash_ref at) { gone.add(at.block()); });
    }

    // These three return null if memory has run out.

    static hash_ref gathered(hash_ref from, u32 order) noexcept
    {
        const hash_ref made = leaf::make(order);
        if (made)
            for_each_entry(from, [&](hash_entry& each) { leaf(made).add(each); });
        return made;
    }

    static hash_ref split(hash_ref full, u32 used) noexcept
    {
        const hash_ref branch = hash_ref::make<hash_link>(hash_ref::branch_order, ways);
        if (!branch)
            return {};
        u32 counts[ways]{};
        for_each_entry(full, [&](const hash_entry& each) { ++counts[way_of(each.hash, used)]; });
        for (u32 way = 0; way < ways; ++way) {
            if (counts[way] == 0)
                continue;
            const hash_ref made = leaf::make(order_for(counts[way]));
            if (!made) {
                destroy_blocks(branch);
                return {};
            }
            made.publish_at(child(branch, way));
        }
        for_each_entry(full,
                       [&](hash_entry& each) { leaf(hash_ref(child(branch, way_of(each.hash, used)))).add(each); });
        return branch;
    }

    /// Only colliding hashes use up the branches' half of the bits. Their leaf goes on doubling.
    [[gnu::noinline]] static hash_ref grown(hash_ref full, u32 used) noexcept
    {
        const bool splits = full.order() >= Geometry.largest_order && used + Geometry.branch_bits <= 32;
        return splits ? split(full, used) : gathered(full, full.order() + 1);
    }

    /// Says whether it has replaced the link's block. Only then can the branch above have become worth merging.
    static bool trim_below(hash_link& link, u64 hash, u32 used, unlinked_nodes& gone) noexcept
    {
        const hash_ref at(link);
        u32 entries = 0;
        if (!at.is_branch())
            entries = entries_in(at);
        else if (!trim_below(child(at, way_of(hash, used)), hash, used + Geometry.branch_bits, gone))
            return false;
        for (u32 way = 0; at.is_branch() && way < ways; ++way) {
            const hash_ref below(child(at, way));
            if (below.is_branch())
                return false;
            entries += entries_in(below);
        }
        // Waiting until the smaller form would be half empty keeps a steady size from resizing to and fro.
        if (entries > (leaf::capacity_of(at.is_branch() ? Geometry.largest_order : at.order() - 1) + 1) / 2)
            return false;
        const hash_ref smaller = entries != 0 ? gathered(at, order_for(entries + entries / 2)) : hash_ref();
        if (entries != 0 && !smaller)
            return false;
        replace(link, smaller, gone);
        return true;
    }

    hash_link root_;
};

} // namespace ksync::detail
