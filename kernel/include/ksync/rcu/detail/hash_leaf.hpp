// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <bit>
#include <ksync/rcu/detail/hash_block.hpp>

namespace ksync::detail {

/// How many groups a leaf of each order has. The count is one short of a round number, which leaves room for the header
/// where an allocator rounds up, as the kernel's does.
struct leaf_sizes {
    /// In small steps, each size is about 1.26 times the last. Otherwise, and beyond `most_groups`, it is twice that.
    constexpr leaf_sizes(u32 most_groups, bool in_small_steps) noexcept
    {
        constexpr u32 cube_roots[] = {64, 81, 102};
        for (u32 order = 1, step = 3; order <= hash_ref::branch_order; ++order) {
            const u32 last = groups[order - 1];
            groups[order] = last < 1U << 22 ? 2 * last + 1 : last;
            if (in_small_steps && last < most_groups) {
                while ((groups[order] = (cube_roots[step % 3] << step / 3) / 64 - 1) <= last)
                    ++step;
            }
            largest_order = last < most_groups ? order : largest_order;
        }
    }

    u32 groups[hash_ref::branch_order + 1]{};
    u32 largest_order = 0;
};

/// A view of a small open-addressed table, for one writer at a time and any number of readers.
///
///     | header | each group's tags | each group's slots | each group's count of passers |
///
/// The tags lie together, so they stay in a cache that the slots overflow, and they alone answer most lookups of
/// absent keys. An entry lies in the first group, from its home on, that had a free slot, and never moves. A group's
/// word of tags:
///
///     bytes 0 to 6    a slot's tag: 0 if it is free, else 0x80 and seven bits of the hash
///     byte 7          a Bloom filter of the passers: the entries beyond this group whose home is at or before it
///
/// The filter is cleared when the last passer goes. Only the writer reads their count, which sticks at 255.
///
/// `Layout` is inline_entries or linked_entries, and says what a slot holds.
template <hash_geometry Geometry, Object Layout>
class hash_leaf {
    using body = typename Layout::group;
    using slot = typename Layout::slot;

    /// Inline entries are cheap to copy, and their vacant slots are large.
    static constexpr leaf_sizes sizes{Layout::is_inline ? Geometry.most_inline_groups : Geometry.most_groups,
                                      Layout::is_inline&& Geometry.group_slots > 1};

public:
    using item = typename Layout::item;

    struct place {
        bool exists = false;
        u32 group = 0;
        u32 index = 0;
        item entry{};
    };

    static constexpr u32 largest_order = sizes.largest_order;

    explicit hash_leaf(hash_ref leaf) noexcept : tags_(leaf.parts<atomic<u64>>()), groups_(sizes.groups[leaf.order()])
    {}

    /// Null if memory has run out.
    static hash_ref make(u32 order) noexcept
    {
        const hash_ref made = order < hash_ref::branch_order ? hash_ref::make(order, bytes_of(order)) : hash_ref();
        if (made) {
            const hash_leaf fresh(made);
            construct_all(fresh.tags_, fresh.groups_);
            construct_all(&fresh.body_of(0), fresh.groups_);
            construct_all(&fresh.passers_of(0), fresh.groups_);
        }
        return made;
    }

    static constexpr std::size_t bytes_of(u32 order) noexcept
    {
        return sizes.groups[order] * (sizeof(u64) + sizeof(body) + sizeof(plain<u8>));
    }

    /// Three quarters of the slots, beyond which probes get long.
    static constexpr u32 capacity_of(u32 order) noexcept
    {
        const u32 room = sizes.groups[order] * Geometry.group_slots;
        return room - room / 4;
    }

    template <std::predicate<const item&> Matches>
    [[nodiscard, gnu::always_inline]] place find(u64 hash, Matches matches) const
    {
        const u32 home = home_of(hash);
        // So that the slot's cache miss overlaps that of the tags.
        constexpr std::size_t second_line = sizeof(body) > cache_line ? cache_line : sizeof(body) - 1;
        __builtin_prefetch(&body_of(home));
        __builtin_prefetch(reinterpret_cast<const u8*>(&body_of(home)) + second_line);
        // One try at the home settles nine lookups of ten. Without the loops, all that it needs fits in registers.
        const u64 tags = tags_[home].load(acquire); // pairs as in search()
        const u64 candidates = slots_like(tags, tag_of(hash));
        if (candidates != 0) {
            const u32 index = first_of(candidates);
            if (item entry; Layout::read(tags_[home], body_of(home), index, entry) && matches(entry)) [[likely]]
                return {true, home, index, entry};
        } else if ((tags & mark_of(hash)) == 0) [[likely]] {
            return {};
        }
        const place found = search(*this, hash, candidates & -candidates, matches);
        return {found.exists, found.group, found.index, found.entry};
    }

    /// `use` may update the leaf.
    template <std::invocable<const place&> Use>
    void for_each(Use&& use) const
    {
        for (u32 group = 0; group < groups_; ++group) {
            // The load pairs as in search().
            for (u64 ahead = tags_[group].load(acquire) & high_bits; ahead != 0; ahead &= ahead - 1) {
                place met{true, group, first_of(ahead)};
                if (Layout::read(tags_[group], body_of(group), met.index, met.entry))
                    use(met);
            }
        }
    }

    // The rest is for the writer.

    [[nodiscard]] slot& slot_of(const place& at) const noexcept { return body_of(at.group).at[at.index]; }

    /// Where an entry with that hash would go. It does not exist if too many slots on the way are worn.
    [[nodiscard]] place vacancy(u64 hash) const noexcept
    {
        const u32 home = home_of(hash);
        u32 group = home;
        u32 worn = 0;
        do {
            for (u64 vacant = ~tags_of(group) & high_bits; vacant != 0; vacant &= vacant - 1, ++worn) {
                if (!Layout::is_worn(body_of(group), first_of(vacant))) [[likely]]
                    return {true, group, first_of(vacant)};
            }
            group = after(group);
        } while (group != home && worn < Geometry.most_worn);
        return {};
    }

    void add(const place& vacant, u64 hash, item entry) const noexcept
    {
        for (u32 group = home_of(hash); group != vacant.group; group = after(group)) {
            if (passers_of(group) != stuck)
                passers_of(group) = static_cast<u8>(passers_of(group) + 1);
            set_tags(group, tags_of(group) | mark_of(hash));
        }
        const u64 tags = tags_of(vacant.group) | tag_of(hash) << 8 * vacant.index;
        Layout::fill(tags_[vacant.group], tags, body_of(vacant.group), vacant.index, entry);
        entries() = entries() + 1;
    }

    /// For a new leaf, which has no worn slot.
    void add(u64 hash, item entry) const noexcept { add(vacancy(hash), hash, entry); }

    void remove(const place& old, u64 hash) const noexcept
    {
        Layout::vacate(slot_of(old));
        set_tags(old.group, tags_of(old.group) & ~(u64{0xff} << 8 * old.index));
        for (u32 group = home_of(hash); group != old.group; group = after(group)) {
            if (passers_of(group) != stuck)
                passers_of(group) = static_cast<u8>(passers_of(group) - 1);
            if (passers_of(group) == 0)
                set_tags(group, tags_of(group) & ~all_marks);
        }
        entries() = entries() - 1;
    }

private:
    static constexpr u64 low_bits = u64{0x0101010101010101} >> 8 * (8 - Geometry.group_slots);
    static constexpr u64 high_bits = low_bits << 7;
    static constexpr u64 all_marks = u64{0xff} << 56;
    static constexpr u8 stuck = 255;

    /// After mixed(), regular keys with one home tend to share their low bits. This round has time to spare, since
    /// the tags are loaded meanwhile.
    static constexpr u64 remixed(u64 hash) noexcept { return Geometry.mixes ? scatter(hash ^ hash >> 32) : 0; }
    static constexpr u64 tag_of(u64 hash) noexcept { return remixed(hash) >> 57 | 0x80; }
    static constexpr u64 mark_of(u64 hash) noexcept { return u64{1} << 56 << (remixed(hash) >> 54 & 7); }
    static constexpr u32 first_of(u64 matches) noexcept { return static_cast<u32>(std::countr_zero(matches)) / 8; }

    /// The high bit of each byte that equals the tag, and through a borrow, rarely of another occupied one.
    static constexpr u64 slots_like(u64 tags, u64 tag) noexcept
    {
        const u64 difference = tags ^ tag * low_bits;
        return (difference - low_bits) & ~difference & high_bits;
    }

    /// It takes a copy of the view, so that the caller's need not be in memory. It passes over a slot of the home that
    /// was `tried`.
    template <std::predicate<const item&> Matches>
    [[gnu::noinline]] static place search(hash_leaf in, u64 hash, u64 tried, Matches matches)
    {
        const u32 home = in.home_of(hash);
        u32 group = home;
        do {
            // Pairs with each store of tags: whoever finds an entry gone sees what its eraser did before.
            const u64 tags = in.tags_[group].load(acquire);
            u64 candidates = slots_like(tags, tag_of(hash)) & ~std::exchange(tried, 0);
            for (; candidates != 0; candidates &= candidates - 1) {
                const u32 index = first_of(candidates);
                if (item entry; Layout::read(in.tags_[group], in.body_of(group), index, entry) && matches(entry))
                    return {true, group, index, entry};
            }
            if ((tags & mark_of(hash)) == 0)
                break;
            group = in.after(group);
        } while (group != home);
        return {};
    }

    [[nodiscard]] u64 tags_of(u32 group) const noexcept { return tags_[group].load(relaxed); }

    void set_tags(u32 group, u64 tags) const noexcept
    {
        tags_[group].store(tags, release); // pairs with search()
    }

    [[nodiscard]] plain<u8>& passers_of(u32 group) const noexcept
    {
        return reinterpret_cast<plain<u8>*>(&body_of(0) + groups_)[group];
    }

    [[nodiscard]] plain<u32>& entries() const noexcept { return reinterpret_cast<hash_block*>(tags_)[-1].entries; }

    [[nodiscard]] body& body_of(u32 group) const noexcept { return reinterpret_cast<body*>(tags_ + groups_)[group]; }
    [[nodiscard]] u32 after(u32 group) const noexcept { return group + 1 == groups_ ? 0 : group + 1; }
    [[nodiscard]] u32 home_of(u64 hash) const noexcept { return static_cast<u32>((hash & 0xffffffff) * groups_ >> 32); }

    atomic<u64>* tags_;
    u32 groups_;
};

} // namespace ksync::detail
