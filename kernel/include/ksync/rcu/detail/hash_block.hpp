// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rcu/detail/unlinked_nodes.hpp>
#include <ksync/rcu/rcu_ptr.hpp>

// What the parts of a hash map share.
namespace ksync::detail {

/// A number, an enumerator or a pointer that one store can replace.
template <typename T>
concept Word = std::is_scalar_v<T> && std::same_as<T, std::remove_cv_t<T>> && sizeof(T) <= sizeof(std::uintptr_t);

/// Each half of a hash has its use, and tags are made from the whole:
///
///     | shard | branch | branch | ... | home group in the leaf |
///     63                            32 31                      0
struct hash_geometry {
    u32 shard_bits = 6;
    u32 branch_bits = 3;
    /// Their tags and the marks fill a word.
    u32 group_slots = 7;
    /// A full leaf of this many groups splits. That bounds the work of a resize, here to 2,683 entries.
    u32 most_groups = 511;
    /// Likewise, to 10,747 inline entries, which are cheaper to move. Smaller leaves would spread a large map's tags
    /// over more pages than the TLB holds.
    u32 most_inline_groups = 2047;
    /// How often a slot can be filled with an inline entry before it is worn.
    u32 slot_uses = 511;
    /// An insertion that meets this many worn slots has its leaf copied.
    u32 most_worn = 16;
    /// Whether hashes go through mixed(). If not, all tags are equal.
    bool mixes = true;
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
    /// A leaf's order stands for its size. Null has order 0.
    static constexpr u32 branch_order = cache_line - 1;

    constexpr hash_ref() noexcept = default;
    explicit hash_ref(const hash_link& link) noexcept : tagged_(link.load()) {}

    /// A block with that much room after its first line. Null if memory has run out.
    static hash_ref make(u32 order, std::size_t bytes) noexcept
    {
        hash_ref made;
        if (auto* const room = allocate_array<hash_block>(1 + (bytes + cache_line - 1) / cache_line))
            made.tagged_ = reinterpret_cast<std::byte*>(::new (room) hash_block) + order;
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

template <std::default_initializable Part>
void construct_all(Part* parts, u32 count) noexcept
{
    for (u32 index = 0; index < count; ++index)
        ::new (parts + index) Part();
}

} // namespace ksync::detail
