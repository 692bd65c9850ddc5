// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/lock/mutex.hpp>
#include <ksync/rcu/detail/inline_entries.hpp>
#include <ksync/rcu/detail/key_hash.hpp>
#include <ksync/rcu/detail/linked_entries.hpp>
#include <ksync/rcu/detail/own_bins.hpp>
#include <ksync/rcu/detail/trie_edit.hpp>

namespace ksync::detail {

/// The harnesses specialize this for a hash of their own, so that a handful of keys reach every kind of resize.
template <Object Hash>
inline constexpr hash_geometry geometry_for{};

/// An inline entry has no room for its hash, so a resize calls the user's. That must not throw, nor follow a pointer.
template <typename Key, typename Value, typename Hash>
concept FitsInline = Word<Key> && Word<Value> && std::is_nothrow_invocable_v<const Hash&, const Key&> &&
    (!std::is_pointer_v<Key> || std::same_as<Hash, key_hash> || std::same_as<Hash, std::hash<Key>>);

template <Object Key, Object Value, Object Hash>
struct layout_for : std::type_identity<linked_entries<Key, Value, geometry_for<Hash>>> {};

template <Object Key, Object Value, Object Hash>
requires FitsInline<Key, Value, Hash>
struct layout_for<Key, Value, Hash> : std::type_identity<inline_entries<Key, Value, geometry_for<Hash>>> {
};

/// The state of an rcu_hash_map: for each shard a trie, and a lock for its writers.
template <std::copy_constructible Key, std::destructible Value, HashOf<Key> Hash, Object Equal, Rcu Domain>
class hash_shards : non_movable {
    static constexpr hash_geometry geometry = geometry_for<Hash>;

public:
    using layout = typename layout_for<Key, Value, Hash>::type;
    using item = typename layout::item;
    using trie = hash_trie<geometry, layout>;
    using leaf = typename trie::leaf;
    using place = typename leaf::place;

    class writer;

    constexpr hash_shards(Domain& domain, Hash&& hash, Equal&& equal)
        : bins_(domain), hash_(std::move(hash)), equal_(std::move(equal))
    {}

    ~hash_shards()
    {
        bins_.drain();
        if constexpr (!layout::is_inline) {
            for (const trie& each : tries_)
                each.for_each([](const place& last) { destroy(last.entry); });
        }
    }

    [[nodiscard]] Domain& domain() const noexcept { return bins_.domain(); }

    template <Object Sought>
    [[nodiscard]] u64 hash_of(const Sought& key) const
    {
        const auto given = static_cast<u64>(hash_(key));
        return geometry.mixes ? mixed(given) : given;
    }

    /// In a read-side critical section, or under the shard's lock.
    template <Object Sought>
    [[nodiscard, gnu::always_inline]] place find(u64 hash, const Sought& key) const
    {
        const hash_ref at = tries_[shard_of(hash)].leaf_for(hash);
        if (!at) [[unlikely]]
            return {};
        return leaf(at).find(hash, [&](const item& each) {
            typename layout::held_key own = layout::key_of(each);
            return static_cast<bool>(equal_(own, key));
        });
    }

    /// Starts the cache misses of an update of a linked entry, and waits for few of them. In a read-side critical
    /// section.
    void prefetch(u64 hash) const noexcept
    {
        prefetch_to_write(&writers_[shard_of(hash)]);
        if (const hash_ref at = tries_[shard_of(hash)].leaf_for(hash)) {
            prefetch_to_write(&at.block());
            if (const place likely = leaf(at).find(hash, [](item) { return true; }); likely.exists) {
                prefetch_to_write(&likely.entry->key);
                bins_.prefetch(bin_of(hash));
            }
        }
    }

    template <std::invocable<const place&> Use>
    void for_each(Use use) const
    {
        for (const trie& each : tries_) {
            // A shard at a time, so that a long walk lets grace periods end.
            const rcu_read_guard<Domain> reading(domain());
            each.for_each(use);
        }
    }

    [[nodiscard]] std::size_t size() const noexcept
    {
        std::size_t sum = 0;
        for (const shard_writers& each : writers_)
            sum += each.size.load(relaxed);
        return sum;
    }

    /// Calls `use` for each leaf in the order of their hashes, until it returns false, and then trims the leaf. The
    /// lock is held for one leaf at a time.
    template <std::predicate<writer&> Use>
    bool for_each_leaf(Use use)
    {
        u64 next = 0;
        do {
            writer held(*this, next);
            if (!use(held))
                return false;
            // Before a merge can move it past entries that `use` has not seen.
            next = held.end_of_leaf();
            held.trim();
        } while (next != 0);
        return true;
    }

    [[nodiscard]] bool reserve(std::size_t entries) noexcept
    {
        if (!may_fit(entries))
            return false;
        const std::size_t before = reserved_.exchange(entries, relaxed);
        if (for_each_leaf([entries](writer& held) { return held.reserve(entries); }))
            return true;
        // Give back what was got, since it may be all the memory that there is.
        reserved_.store(before < entries ? before : 0, relaxed);
        for_each_leaf([](writer&) { return true; });
        return false;
    }

private:
    static constexpr std::size_t shards = std::size_t{1} << geometry.shard_bits;
    /// In a program one bin fills its batches soonest, and has its entries destroyed in order.
    static constexpr u32 bin_count = queues_callbacks_per_cpu ? 16 : 1;

    using bins = own_bins<Domain, bin_count>;

    struct alignas(cache_line) shard_writers {
        mutex lock;
        atomic<std::size_t> size;
    };

    struct rehash {
        const hash_shards& map;

        u64 operator()(item entry) const noexcept
        {
            if constexpr (layout::is_inline)
                return map.hash_of(entry.key);
            else
                return entry->hash;
        }
    };

    static constexpr u32 shard_of(u64 hash) noexcept { return static_cast<u32>(hash >> (64 - geometry.shard_bits)); }
    static constexpr u32 bin_of(u64 hash) noexcept { return shard_of(hash) % bin_count; }

    /// A system that overcommits refuses one absurd request, but would grant its parts until it kills the process.
    static bool may_fit(std::size_t entries) noexcept
    {
        if (entries < std::size_t{1} << 27)
            return true;
        auto* const probe = u64{entries} >> 38 == 0 ? allocate_array<typename layout::slot>(entries) : nullptr;
        const bool fits = probe != nullptr;
        free_array(probe);
        return fits;
    }

    /// Small steps outgrow five times the map's size, faster than the background job comes by.
    [[gnu::noinline]] void note_outgrown(std::size_t bytes, u32 bin) noexcept
    {
        constexpr std::size_t batch = std::size_t{32} << 10;
        if ((outgrown_.fetch_add(bytes, relaxed) + bytes) % batch < bytes)
            bins_.free_blocks(bin);
    }

    trie tries_[shards];
    bins bins_;
    [[no_unique_address]] Hash hash_;
    [[no_unique_address]] Equal equal_;
    atomic<std::size_t> reserved_;
    shard_writers writers_[shards];
    atomic<std::size_t> outgrown_;
};

/// Holds the lock of one hash's shard. What it has unlinked is retired only after the unlock, since that may run
/// destructors.
template <std::copy_constructible Key, std::destructible Value, HashOf<Key> Hash, Object Equal, Rcu Domain>
class hash_shards<Key, Value, Hash, Equal, Domain>::writer : non_movable {
public:
    using draft = typename layout::draft;

    writer(hash_shards& map, u64 hash) noexcept KSYNC_NO_THREAD_SAFETY_ANALYSIS
        : map_(map),
          hash_(hash),
          gone_(map.bins_, unlinking::blocks, bin_of(hash)),
          edit_(own_trie(), rehash{map}, gone_)
    {
        writers().lock.lock();
    }

    ~writer() KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        writers().lock.unlock();
        if constexpr (layout::is_inline) {
            if (edit_.outgrown != 0) [[unlikely]]
                map_.note_outgrown(edit_.outgrown, bin_of(hash_));
            // No erasure was counted, so the leaves that they have used up must be.
            displaced_ = static_cast<u32>((edit_.spent + 2 * cache_line - 1) / (2 * cache_line));
        }
        if (displaced_ != 0) {
            gone_.what = layout::is_inline ? unlinking::copies : unlinking::values;
            gone_.weight = displaced_;
        }
    }

    template <Object Sought>
    [[nodiscard, gnu::always_inline]] place find(const Sought& key) const
    {
        return map_.find(hash_, key);
    }

    // These two return false if memory has run out, and then have not called `make_value`.

    template <std::invocable Make>
    [[nodiscard]] bool add(draft& fresh, const Key& key, Make& make_value)
    {
        if (!map_.bins_.prepare(bin_of(hash_)))
            return false;
        const auto room = edit_.make_room(hash_);
        if (!room.in || !fresh.make(hash_, key, make_value))
            return false;
        leaf(room.in).add(room.vacant, hash_, fresh.release());
        writers().size.store(writers().size.load(relaxed) + 1, relaxed);
        return true;
    }

    template <std::invocable Make>
    [[nodiscard]] bool assign(const place& old, draft& fresh, const Key& key, Make& make_value)
    {
        if constexpr (Word<Value>) {
            layout::assign(own_leaf().slot_of(old), make_value());
        } else {
            if (!fresh.make(hash_, key, make_value))
                return false;
            own_leaf().slot_of(old).store(fresh.release());
            displace(old.entry);
        }
        return true;
    }

    void erase(const place& old) noexcept
    {
        remove(old, hash_);
        trim();
    }

    /// Of the entries in this hash's leaf, erases those that match and have no lesser hash. A merge may have brought
    /// such entries back into a walk that has passed them.
    template <std::predicate<const item&> Matches>
    std::size_t erase_from_leaf(Matches matches)
    {
        std::size_t erased = 0;
        trie::for_each_entry(own_trie().leaf_for(hash_), [&](const place& each) {
            if (const u64 hash = rehash{map_}(each.entry); hash >= hash_ && matches(each.entry)) {
                remove(each, hash);
                ++erased;
            }
        });
        return erased;
    }

    [[nodiscard]] bool reserve(std::size_t entries) noexcept
    {
        return entries == 0 || (map_.bins_.prepare(bin_of(hash_)) && edit_.reserve(hash_, entries));
    }

    void trim() noexcept { edit_.trim(hash_, map_.reserved_.load(relaxed)); }

    /// The least hash after those of this hash's leaf, or 0.
    [[nodiscard]] u64 end_of_leaf() const noexcept
    {
        return (hash_ | ~u64{0} >> own_trie().position_of(hash_).used) + 1;
    }

private:
    [[nodiscard]] shard_writers& writers() const noexcept { return map_.writers_[shard_of(hash_)]; }
    [[nodiscard]] trie& own_trie() const noexcept { return map_.tries_[shard_of(hash_)]; }
    [[nodiscard]] leaf own_leaf() const noexcept { return leaf(own_trie().leaf_for(hash_)); }

    void remove(const place& old, u64 hash) noexcept
    {
        own_leaf().remove(old, hash);
        writers().size.store(writers().size.load(relaxed) - 1, relaxed);
        displace(old.entry);
    }

    void displace(item old) noexcept
    {
        if constexpr (!layout::is_inline) {
            layout::retire(old, gone_);
            ++displaced_;
        }
    }

    hash_shards& map_;
    const u64 hash_;
    u32 displaced_ = 0;
    typename bins::update gone_;
    trie_edit<geometry, layout, rehash> edit_;
};

} // namespace ksync::detail
