// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rcu/detail/hash_leaf.hpp>

namespace ksync::detail {

/// One shard of a hash map, for one writer at a time and any number of readers.
///
///     null -> leaf -> a larger leaf -> ... -> a branch over small leaves, each of which grows likewise
///
/// Each step, in either direction, builds its blocks aside and publishes them with one store. The blocks that it
/// replaces never change again, so a reader who is still in them sees the moment of that store, which lies within its
/// own call. trie_edit takes those steps.
template <hash_geometry Geometry, Object Layout>
class hash_trie : non_movable {
public:
    using leaf = hash_leaf<Geometry, Layout>;

    static constexpr u32 ways = u32{1} << Geometry.branch_bits;

    /// A link, and how many bits of a hash lead to it.
    struct position {
        hash_link* link;
        u32 used;

        [[nodiscard]] hash_ref ref() const noexcept { return hash_ref(*link); }

        /// For a branch.
        [[nodiscard]] position below(u64 hash) const noexcept
        {
            return {&child(ref(), way_of(hash, used)), used + Geometry.branch_bits};
        }
    };

    /// Linked entries are the owner's to destroy.
    ~hash_trie() { destroy_blocks(hash_ref(root_)); }

    /// The only leaf that may hold that hash, or null.
    [[nodiscard, gnu::always_inline]] hash_ref leaf_for(u64 hash) const noexcept
    {
        hash_ref at(root_);
        for (u64 rest = hash << Geometry.shard_bits; at.is_branch(); rest <<= Geometry.branch_bits)
            at = hash_ref(child(at, way_of(rest, 0)));
        return at;
    }

    template <std::invocable<const typename leaf::place&> Use>
    void for_each(Use use) const
    {
        for_each_entry(hash_ref(root_), use);
    }

    // The rest is for the writer.

    [[nodiscard]] position root() noexcept { return {&root_, Geometry.shard_bits}; }

    /// Of leaf_for(hash).
    [[nodiscard]] position position_of(u64 hash) noexcept
    {
        position at = root();
        while (at.ref().is_branch())
            at = at.below(hash);
        return at;
    }

    static hash_link& child(hash_ref branch, u32 way) noexcept { return branch.parts<hash_link>()[way]; }

    static constexpr u32 way_of(u64 hash, u32 used) noexcept
    {
        return static_cast<u32>(hash << used >> (64 - Geometry.branch_bits));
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

    template <std::invocable<const typename leaf::place&> Use>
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

private:
    hash_link root_;
};

} // namespace ksync::detail
