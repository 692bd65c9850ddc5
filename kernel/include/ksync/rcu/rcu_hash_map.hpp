// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/rollback.hpp>
#include <ksync/lock/mutex.hpp>
#include <ksync/rcu/detail/hash_trie.hpp>
#include <ksync/rcu/detail/key_hash.hpp>
#include <ksync/rcu/detail/mapped_value.hpp>
#include <ksync/rcu/detail/own_bins.hpp>
#include <ksync/rcu/update_result.hpp>

namespace ksync {
namespace detail {

/// The harnesses specialize this for a hash of their own, so that a handful of keys reach every kind of resize.
template <Object Hash>
inline constexpr hash_geometry geometry_for{};

} // namespace detail

/// A hash map whose readers take no lock and write nothing shared.
///
/// The hash picks one of 64 shards, each a shallow trie of small open-addressed tables. Those grow, split, shrink and
/// merge one at a time, so no update moves more than a few hundred pointers, however large the map is. Entries are
/// never copied or moved. A value that is a number or a pointer is assigned in place, and any other by a new entry.
/// A reference passed to a callback is valid until that returns.
///
/// Hashes are mixed, so the identity will do. The mix is no secret: if an adversary picks the keys, give it a keyed
/// hash. For keys in order, take rcu_tree. Progress: readers never wait or retry. Writers of one shard are serialized
/// by its mutex. Size: 4.6 KiB when empty.
///
/// Source: Heinz, Zobel and Williams, "Burst Tries", ACM TOIS 20(2), 2002; for the leaves, Amble and Knuth,
///           "Ordered Hash Tables", The Computer Journal 17(2), 1974 (marking the slots that a probe has passed).
template <std::copy_constructible Key, std::copy_constructible Value, detail::HashOf<Key> Hash = detail::key_hash,
          std::equivalence_relation<const Key&, const Key&> Equal = detail::equal_to, Rcu Domain = rcu_domain>
class rcu_hash_map : detail::non_movable {
public:
    constexpr rcu_hash_map() requires std::same_as<Domain, rcu_domain>
        : rcu_hash_map(detail::ksync_default_rcu_domain.get())
    {}

    constexpr explicit rcu_hash_map(Domain& domain, Hash hash = Hash(), Equal equal = Equal())
        : bins_(domain), hash_(std::move(hash)), equal_(std::move(equal))
    {}

    /// Destroys the erased entries too. No reader may be left.
    ~rcu_hash_map()
    {
        bins_.drain();
        for (const trie& each : tries_)
            each.for_each([](detail::hash_entry& last) { detail::destroy(static_cast<entry*>(&last)); });
    }

    /// Does nothing if the key is present.
    update_result insert(const Key& key, const Value& value) { return put(key, value, false); }

    update_result insert_or_assign(const Key& key, const Value& value) { return put(key, value, true); }

    /// Never fails: without memory, the map only does not shrink.
    update_result erase(const Key& key)
    {
        update change(*this, hash_of(key));
        const place old = change.find(key);
        if (!old.entry)
            return update_result::unchanged;
        change.remove(old);
        return update_result::erased;
    }

    /// Calls `use` on the key's value. Says whether there was one.
    template <std::invocable<const Value&> Use>
    bool visit(const Key& key, Use use) const
    {
        const u64 hash = hash_of(key);
        const rcu_read_guard<Domain> reading(bins_.domain());
        const detail::hash_entry* const found = find_in(tries_[shard_of(hash)].leaf_for(hash), hash, key).entry;
        if (!found)
            return false;
        const Value& value = static_cast<const entry*>(found)->value.get();
        use(value);
        return true;
    }

    /// Returns a copy.
    [[nodiscard]] std::optional<Value> find(const Key& key) const
    {
        std::optional<Value> found;
        visit(key, [&](const Value& value) { found.emplace(value); });
        return found;
    }

    [[nodiscard]] bool contains(const Key& key) const
    {
        return visit(key, [](const Value&) {});
    }

    /// In no particular order. It visits each key that is present for the whole walk, once. `use` may update the map.
    template <std::invocable<const Key&, const Value&> Use>
    void for_each(Use use) const
    {
        for (const trie& each : tries_) {
            // A shard at a time, so that a long walk lets grace periods end.
            const rcu_read_guard<Domain> reading(bins_.domain());
            each.for_each([&](const detail::hash_entry& met) {
                const auto& whole = static_cast<const entry&>(met);
                const Value& value = whole.value.get();
                use(whole.key, value);
            });
        }
    }

    /// Adds up the shards' counts, so it is exact only while no update is under way.
    [[nodiscard]] std::size_t size() const noexcept
    {
        std::size_t sum = 0;
        for (const shard_writers& each : writers_)
            sum += each.size.load(relaxed);
        return sum;
    }

private:
    using u64 = detail::u64;

    static constexpr detail::hash_geometry geometry = detail::geometry_for<Hash>;
    static constexpr std::size_t shards = std::size_t{1} << geometry.shard_bits;
    /// In a program one bin fills its batches soonest, and has its entries destroyed in order.
    static constexpr detail::u32 bin_count = detail::queues_callbacks_per_cpu ? 16 : 1;

    using bins = detail::own_bins<Domain, bin_count>;
    using trie = detail::hash_trie<geometry>;
    using leaf = typename trie::leaf;
    using place = typename leaf::place;

    struct entry : detail::hash_entry {
        entry(u64 of_key, const Key& own_key, const Value& own_value)
            : hash_entry(of_key), key(own_key), value(own_value)
        {}

        const Key key;
        detail::mapped_value<Value> value;
    };

    struct alignas(detail::cache_line) shard_writers {
        mutex lock;
        atomic<std::size_t> size;
    };

    /// Holds a shard's lock. What it has unlinked is retired only after the unlock, since that may run destructors.
    class update : detail::non_movable {
    public:
        update(rcu_hash_map& map, u64 hash) noexcept
            : map_(map), hash_(hash), trie_(map.tries_[shard_of(hash)]), writers_(map.writers_[shard_of(hash)]),
              gone_(map.bins_, detail::unlinking::blocks, bin_of(hash)), held_(detail::hold(writers_.lock))
        {}

        [[nodiscard]] place find(const Key& key) const { return map_.find_in(trie_.leaf_for(hash_), hash_, key); }

        /// False if memory has run out.
        [[nodiscard]] bool add(entry& fresh) noexcept
        {
            if (!map_.bins_.prepare(bin_of(hash_)) || !trie_.add(fresh, gone_))
                return false;
            writers_.size.store(writers_.size.load(relaxed) + 1, relaxed);
            return true;
        }

        void replace(place old, entry& fresh) noexcept
        {
            leaf(trie_.leaf_for(hash_)).replace(old, fresh);
            displace(*old.entry);
        }

        void remove(place old) noexcept
        {
            leaf(trie_.leaf_for(hash_)).remove(old);
            displace(*old.entry);
            writers_.size.store(writers_.size.load(relaxed) - 1, relaxed);
            trie_.trim(hash_, gone_);
        }

    private:
        void displace(detail::hash_entry& old) noexcept
        {
            gone_.add(old.head_for_retiring(), &reclaim);
            gone_.what = detail::unlinking::values;
        }

        rcu_hash_map& map_;
        const u64 hash_;
        trie& trie_;
        shard_writers& writers_;
        typename bins::update gone_;
        const detail::scoped_unlock<mutex> held_;
    };

    static void reclaim(rcu_head* head) noexcept { detail::destroy(static_cast<entry*>(detail::hash_entry::of(head))); }

    static constexpr detail::u32 shard_of(u64 hash) noexcept
    {
        return static_cast<detail::u32>(hash >> (64 - geometry.shard_bits));
    }

    static constexpr detail::u32 bin_of(u64 hash) noexcept { return shard_of(hash) % bin_count; }

    [[nodiscard]] u64 hash_of(const Key& key) const
    {
        const auto given = static_cast<u64>(hash_(key));
        return geometry.mixes ? detail::avalanche(given) : given;
    }

    [[nodiscard, gnu::always_inline]] place find_in(detail::hash_ref at, u64 hash, const Key& key) const
    {
        if (!at)
            return {};
        return leaf(at).find(hash, [&](const detail::hash_entry& each) {
            return static_cast<bool>(equal_(static_cast<const entry&>(each).key, key));
        });
    }

    update_result put(const Key& key, const Value& value, bool assigns)
    {
        const u64 hash = hash_of(key);
        entry* fresh = nullptr;
        detail::rollback unused([&fresh] { detail::destroy(fresh); });
        // Before the lock is taken, so that a slow copy holds up no other writer. A word may need no entry at all.
        if constexpr (!detail::Word<Value>) {
            if (fresh = detail::create<entry>(hash, key, value); !fresh)
                return update_result::no_memory;
        }
        update change(*this, hash);
        const place old = change.find(key);
        if (!old.entry) {
            fresh = fresh ? fresh : detail::create<entry>(hash, key, value);
            if (!fresh || !change.add(*fresh))
                return update_result::no_memory;
        } else if (!assigns) {
            return update_result::unchanged;
        } else if constexpr (detail::Word<Value>) {
            static_cast<entry*>(old.entry)->value.set(value);
        } else {
            change.replace(old, *fresh);
        }
        unused.commit();
        return old.entry ? update_result::assigned : update_result::inserted;
    }

    bins bins_;
    [[no_unique_address]] Hash hash_;
    [[no_unique_address]] Equal equal_;
    trie tries_[shards];
    shard_writers writers_[shards];
};

} // namespace ksync
