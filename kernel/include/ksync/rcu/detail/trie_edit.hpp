// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rcu/detail/hash_trie.hpp>

namespace ksync::detail {

/// The resizes of one update of a hash_trie. Where memory runs out, the trie holds the same entries as before.
template <hash_geometry Geometry, Object Layout, std::invocable<typename Layout::item> Rehash>
class trie_edit : non_movable {
    using trie = hash_trie<Geometry, Layout>;
    using leaf = typename trie::leaf;
    using place = typename leaf::place;
    using position = typename trie::position;

public:
    /// A vacant slot, or a null leaf if memory has run out.
    struct room {
        hash_ref in;
        place vacant;
    };

    trie_edit(trie& edited, Rehash rehash, unlinked_nodes& gone) noexcept : trie_(edited), rehash_(rehash), gone_(gone)
    {}

    [[nodiscard]] room make_room(u64 hash) noexcept
    {
        for (;;) {
            const hash_ref at = trie_.leaf_for(hash);
            const bool is_full = entries_in(at) >= leaf::capacity_of(at.order());
            if (!is_full) [[likely]] {
                if (const place vacant = leaf(at).vacancy(hash); vacant.exists) [[likely]]
                    return {at, vacant};
            }
            if (!renew(trie_.position_of(hash), is_full))
                return {};
        }
    }

    /// Sizes the leaf for that hash as a map of `reserved` entries needs it. False if memory has run out.
    [[nodiscard]] bool reserve(u64 hash, std::size_t reserved) noexcept
    {
        for (;;) {
            const position at = trie_.position_of(hash);
            const std::size_t wanted = share_of(reserved, at.used);
            if (wanted <= leaf::capacity_of(at.ref().order()))
                return true;
            const bool splits = wanted > leaf::capacity_of(leaf::largest_order);
            if (splits && !may_split(at))
                return false;
            if (!replace(at, splits ? split(at) : gathered(at.ref(), order_for(wanted))))
                return false;
        }
    }

    /// Shrinks what removals have left sparse, if there is memory for that, but keeps room for `reserved` in the map.
    void trim(u64 hash, std::size_t reserved) noexcept
    {
        if (const hash_ref at = trie_.leaf_for(hash); entries_in(at) <= leaf::capacity_of(at.order()) / 3) [[unlikely]]
            trim_below(trie_.root(), hash, reserved);
    }

    /// Bytes of the leaves that were replaced by larger ones.
    std::size_t outgrown = 0;
    /// Bytes of the leaves that were replaced for other reasons, as can happen any number of times at one size.
    std::size_t spent = 0;

private:
    static u32 entries_in(hash_ref at) noexcept { return at ? u32{at.block().entries} : 0; }

    /// Only colliding hashes use up the branches' half of the bits. Their leaf goes on doubling.
    static constexpr bool may_split(position at) noexcept { return at.used + Geometry.branch_bits <= 32; }

    /// What falls to the hashes with one prefix, and a margin for chance.
    static constexpr std::size_t share_of(std::size_t reserved, u32 used) noexcept
    {
        const auto even = static_cast<std::size_t>(u64{reserved} >> used);
        return reserved != 0 ? even + even / 8 + 1 : 0;
    }

    static constexpr u32 order_for(std::size_t entries) noexcept
    {
        u32 order = 1;
        while (order < hash_ref::branch_order && leaf::capacity_of(order) < entries)
            ++order;
        return order;
    }

    void publish(position at, hash_ref fresh, std::size_t& garbage) noexcept
    {
        const hash_ref old = at.ref();
        fresh.publish_at(*at.link);
        trie::for_each_block(old, [&](hash_ref each) {
            garbage += each.is_branch() ? 0 : leaf::bytes_of(each.order());
            gone_.add(each.block());
        });
    }

    /// False if `fresh` is null.
    bool replace(position at, hash_ref fresh, bool is_larger = true) noexcept
    {
        if (fresh)
            publish(at, fresh, is_larger ? outgrown : spent);
        return static_cast<bool>(fresh);
    }

    [[gnu::noinline]] bool renew(position at, bool is_full) noexcept
    {
        const u32 order = at.ref().order();
        if (is_full && order >= leaf::largest_order && may_split(at))
            return replace(at, split(at));
        return replace(at, gathered(at.ref(), is_full ? order + 1 : order), is_full);
    }

    // These two return null if memory has run out.

    [[nodiscard]] hash_ref gathered(hash_ref from, u32 order) const noexcept
    {
        const hash_ref made = leaf::make(order);
        if (made)
            trie::for_each_entry(from, [&](const place& each) { leaf(made).add(rehash_(each.entry), each.entry); });
        return made;
    }

    [[nodiscard]] hash_ref split(position full) const noexcept
    {
        const hash_ref branch = hash_ref::make(hash_ref::branch_order, trie::ways * sizeof(hash_link));
        if (!branch)
            return {};
        construct_all(branch.parts<hash_link>(), trie::ways);
        u32 counts[trie::ways]{};
        trie::for_each_entry(full.ref(),
                             [&](const place& each) { ++counts[trie::way_of(rehash_(each.entry), full.used)]; });
        for (u32 way = 0; way < trie::ways; ++way) {
            if (counts[way] == 0)
                continue;
            const hash_ref made = leaf::make(order_for(counts[way]));
            if (!made) {
                trie::destroy_blocks(branch);
                return {};
            }
            made.publish_at(trie::child(branch, way));
        }
        trie::for_each_entry(full.ref(), [&](const place& each) {
            const u64 hash = rehash_(each.entry);
            leaf(hash_ref(trie::child(branch, trie::way_of(hash, full.used)))).add(hash, each.entry);
        });
        return branch;
    }

    /// Says whether the link now holds another block, or none. Only then can the branch above have become worth
    /// merging.
    [[gnu::noinline]] bool trim_below(position top, u64 hash, std::size_t reserved) noexcept
    {
        const hash_ref at = top.ref();
        if (!at)
            return true;
        if (at.is_branch() && !trim_below(top.below(hash), hash, reserved))
            return false;
        u32 entries = at.is_branch() ? 0 : entries_in(at);
        for (u32 way = 0; at.is_branch() && way < trie::ways; ++way) {
            const hash_ref below(trie::child(at, way));
            if (below.is_branch())
                return false;
            entries += entries_in(below);
        }
        // The margins keep a steady size from resizing to and fro.
        const u32 limit = leaf::capacity_of(at.is_branch() ? leaf::largest_order : at.order() - 1);
        const std::size_t kept = share_of(reserved, top.used);
        if (entries > (limit + 1) / 2 || kept > limit)
            return false;
        const std::size_t wanted = kept > entries + entries / 2 ? kept : entries + entries / 2;
        if (wanted != 0)
            return replace(top, gathered(at, order_for(wanted)), false);
        publish(top, {}, spent);
        return true;
    }

    trie& trie_;
    const Rehash rehash_;
    unlinked_nodes& gone_;
};

} // namespace ksync::detail
