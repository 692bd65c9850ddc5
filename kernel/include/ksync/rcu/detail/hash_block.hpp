// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rcu/detail/unlinked_nodes.hpp>
#include <ksync/rcu/rcu_ptr.hpp>

// What the leaves and the branches of a hash trie share.
namespace ksync::detail {

/// A hash is used up from both ends:
///
///     | shard | branch | branch | ... | home group in the leaf | tag |
///     63                            32 31                      7     0
struct hash_geometry {
    u32 shard_bits = 6;
    u32 branch_bits = 4;
    /// With their control word, they fill a cache line.
    u32 group_slots = 7;
    /// A full leaf of this order splits. That bounds the work of a resize, here to 667 pointers.
    u32 largest_order = 7;
    /// Whether hashes go through avalanche().
    bool mixes = true;
};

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

/// The first cache line of a leaf or a branch. Only writers touch it.
struct alignas(cache_line) hash_block : unlinkable {
    /// Of a leaf.
    plain<u32> entries{};
};

using hash_link = rcu_ptr<std::byte>;

/// What a link holds: null, or a block's address, whose low bits save readers a load of its first line.
class hash_ref {
public:
    /// A leaf of order n has 2^n cache lines. Null has order 0.
    static constexpr u32 branch_order = cache_line - 1;

    constexpr hash_ref() noexcept = default;
    explicit hash_ref(const hash_link& link) noexcept : tagged_(link.load()) {}

    /// A block with `count` default-constructed parts after its first line. Null if memory has run out.
    template <std::default_initializable Part>
    static hash_ref make(u32 order, u32 count) noexcept
    {
        hash_ref made;
        if (auto* const room = allocate_array<hash_block>(1 + (count * sizeof(Part) + cache_line - 1) / cache_line)) {
            made.tagged_ = reinterpret_cast<std::byte*>(::new (room) hash_block) + order;
            for (u32 index = 0; index < count; ++index)
                ::new (made.parts<Part>() + index) Part();
        }
        return made;
    }

    explicit operator bool() const noexcept { return tagged_ != nullptr; }
    [[nodiscard]] u32 order() const noexcept { return reinterpret_cast<std::uintptr_t>(tagged_) % cache_line; }
    [[nodiscard]] bool is_branch() const noexcept { return order() == branch_order; }
    [[nodiscard]] hash_block& block() const noexcept { return *reinterpret_cast<hash_block*>(tagged_ - order()); }

    template <Object Part>
    [[nodiscard]] Part* parts() const noexcept
    {
        return reinterpret_cast<Part*>(&block() + 1);
    }

    void publish_at(hash_link& link) const noexcept { link.store(tagged_); }

private:
    std::byte* tagged_ = nullptr;
};

} // namespace ksync::detail
