// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/racy_value.hpp>
#include <ksync/rcu/detail/hash_shards.hpp>
#include <ksync/rcu/update_result.hpp>

namespace ksync {
namespace detail {

/// Either returns the new value, given the old, or changes a copy.
template <typename F, typename Value>
concept ValueUpdater = Updater<F, Value> &&(ReturnsUpdate<F, Value> || std::copy_constructible<Value>);

/// Any other value is copied, as by std::move_if_noexcept: its move may be a slow copy, which no lock should cover.
template <typename Value>
concept WorthMoving = !Word<Value> && std::move_constructible<Value> &&
                      (std::is_nothrow_move_constructible_v<Value> || !std::copy_constructible<Value>);

} // namespace detail

/// A hash map whose readers take no lock and write nothing shared.
///
/// The hash picks one of 64 shards, each a shallow trie of small open-addressed tables. Those grow, split, shrink and
/// merge one at a time, so no update moves more than about 10,000 entries, however large the map is. If keys and
/// values are numbers or pointers, and the hash is noexcept, they lie in the tables. Otherwise the tables point to
/// entries that are never copied or moved. A value that is a number or a pointer is assigned in place, and any other by
/// a new entry. A reference passed to a callback is valid until that returns.
///
/// What try_emplace(), update(), insert_or_update() and erase_if() call runs under a shard's lock, and so may read the
/// map but not update it. A `StandIn` finds a key without building one: a view of a string with the default hash, or
/// any type that a transparent Hash and Equal take.
///
/// Hashes are mixed, so the identity will do. The mix is no secret: if an adversary picks the keys, give it a keyed
/// hash. For keys in order, take rcu_tree. Progress: readers never wait or retry. Writers of one shard are serialized
/// by its mutex. Size: 4.6 KiB when empty.
///
/// Source: Heinz, Zobel and Williams, "Burst Tries", ACM TOIS 20(2), 2002; for the leaves, Amble and Knuth,
///           "Ordered Hash Tables", The Computer Journal 17(2), 1974 (marking the slots that a probe has passed).
template <std::copy_constructible Key, std::destructible Value, detail::HashOf<Key> Hash = detail::key_hash,
          std::equivalence_relation<const Key&, const Key&> Equal = detail::equal_to, Rcu Domain = rcu_domain>
class rcu_hash_map : detail::non_movable {
public:
    constexpr rcu_hash_map() requires std::same_as<Domain, rcu_domain>
        : rcu_hash_map(detail::ksync_default_rcu_domain.get())
    {}

    constexpr explicit rcu_hash_map(Domain& domain, Hash hash = Hash(), Equal equal = Equal())
        : shards_(domain, std::move(hash), std::move(equal))
    {}

    /// Destroys the erased entries too. No reader may be left.
    ~rcu_hash_map() = default;

    /// Calls `use` on the key's value. Says whether there was one.
    template <std::invocable<const Value&> Use>
    bool visit(const Key& key, Use use) const
    {
        return read(shards_.hash_of(key), key, use);
    }

    template <detail::StandsInFor<Key, Hash, Equal> StandIn, std::invocable<const Value&> Use>
    bool visit(const StandIn& key, Use use) const
    {
        const auto& sought = comparable(key);
        return read(shards_.hash_of(sought), sought, use);
    }

    /// Returns a copy.
    [[nodiscard]] std::optional<Value> find(const Key& key) const requires std::copy_constructible<Value>
    {
        return copy_of(key);
    }

    template <detail::StandsInFor<Key, Hash, Equal> StandIn>
    [[nodiscard]] std::optional<Value> find(const StandIn& key) const requires std::copy_constructible<Value>
    {
        return copy_of(key);
    }

    [[nodiscard]] bool contains(const Key& key) const { return visit(key, ignore_value{}); }

    template <detail::StandsInFor<Key, Hash, Equal> StandIn>
    [[nodiscard]] bool contains(const StandIn& key) const
    {
        return visit(key, ignore_value{});
    }

    /// In no particular order. It visits each key that is present for the whole walk, once. `use` may update the map.
    template <std::invocable<const Key&, const Value&> Use>
    void for_each(Use use) const
    {
        shards_.for_each([&](const place& met) { show<void>(met.entry, use); });
    }

    /// Adds up the shards' counts, so it is exact only while no update is under way.
    [[nodiscard]] std::size_t size() const noexcept { return shards_.size(); }

    /// Does nothing if the key is present.
    update_result insert(const Key& key, const Value& value) requires std::copy_constructible<Value>
    {
        return put_copy<false>(key, value);
    }

    /// Moves from `value` only if it returns `inserted`.
    update_result insert(const Key& key, Value&& value) requires detail::WorthMoving<Value>
    {
        return try_emplace(key, std::move(value));
    }

    /// Builds the value only if the key is absent and there is memory.
    template <typename... Arguments>
    requires std::constructible_from<Value, Arguments...> update_result try_emplace(const Key& key,
                                                                                    Arguments&&... arguments)
    {
        const u64 hash = shards_.hash_of(key);
        if (peek(hash, key) == presence::present)
            return update_result::unchanged;
        draft fresh;
        return put<false>(hash, key, fresh, [&] { return Value(std::forward<Arguments>(arguments)...); });
    }

    update_result insert_or_assign(const Key& key, const Value& value) requires std::copy_constructible<Value>
    {
        return put_copy<true>(key, value);
    }

    /// Does not move from `value` if it returns `no_memory`.
    update_result insert_or_assign(const Key& key, Value&& value) requires detail::WorthMoving<Value>
    {
        draft fresh;
        return put<true>(hash_and_prefetch(key), key, fresh, [&] { return Value(std::move(value)); });
    }

    /// Changes a key's value in one atomic step, and returns `unchanged` if there is none. `change` either takes the
    /// old value and returns the new, or takes a `Value&`, which is a copy that readers do not see yet. It is called
    /// once at most.
    template <detail::ValueUpdater<Value> Change>
    update_result update(const Key& key, Change change)
    {
        return update_sought(key, change);
    }

    template <detail::StandsInFor<Key, Hash, Equal> StandIn, detail::ValueUpdater<Value> Change>
    update_result update(const StandIn& key, Change change)
    {
        return update_sought(comparable(key), change);
    }

    /// In one atomic step, inserts `first` if the key is absent, and otherwise does as update().
    template <detail::ValueUpdater<Value> Change>
    update_result insert_or_update(const Key& key, Value first, Change change) requires std::move_constructible<Value>
    {
        const u64 hash = shards_.hash_of(key);
        const auto make_value = [&] { return Value(std::move(first)); };
        draft fresh;
        writer held(shards_, hash);
        if (const place old = held.find(key); old.exists)
            return apply(held, hash, old, fresh, change);
        return held.add(fresh, key, make_value) ? update_result::inserted : update_result::no_memory;
    }

    /// No erasure fails: without memory, the map only does not shrink.
    update_result erase(const Key& key) { return erase_if(key, any_value{}); }

    template <detail::StandsInFor<Key, Hash, Equal> StandIn>
    update_result erase(const StandIn& key)
    {
        return erase_if(key, any_value{});
    }

    /// Erases the key if its value matches, in one atomic step.
    template <std::predicate<const Value&> Matches>
    update_result erase_if(const Key& key, Matches matches)
    {
        return erase_sought(key, matches);
    }

    template <detail::StandsInFor<Key, Hash, Equal> StandIn, std::predicate<const Value&> Matches>
    update_result erase_if(const StandIn& key, Matches matches)
    {
        return erase_sought(comparable(key), matches);
    }

    /// Returns how many it erased. It asks once about each key that is present for the whole call. Each key's test and
    /// erasure are one atomic step, but the whole is not: it holds a lock for one table at a time.
    template <std::predicate<const Key&, const Value&> Matches>
    std::size_t erase_if(Matches matches)
    {
        std::size_t erased = 0;
        shards_.for_each_leaf([&](writer& held) {
            erased += held.erase_from_leaf([&](const item& each) { return show<bool>(each, matches); });
            return true;
        });
        return erased;
    }

    /// An erase_if() of everything, so a key that is inserted meanwhile may stay.
    void clear() noexcept
    {
        erase_if([](const Key&, const Value&) { return true; });
    }

    /// Sizes the tables for that many entries, one at a time, and keeps them from shrinking below that until the next
    /// call. A few may still have to grow, by chance. False if memory has run out.
    [[nodiscard]] bool reserve(std::size_t entries) noexcept { return shards_.reserve(entries); }

private:
    using u64 = detail::u64;
    using shards = detail::hash_shards<Key, Value, Hash, Equal, Domain>;
    using layout = typename shards::layout;
    using item = typename shards::item;
    using place = typename shards::place;
    using writer = typename shards::writer;
    using draft = typename layout::draft;

    /// In other domains a read costs as much as the lock, or a writer need not be free to read.
    static constexpr bool writers_may_read = std::same_as<Domain, rcu_domain> || std::same_as<Domain, rcu_memb>;

    enum class presence : detail::u8 { unknown, absent, present };

    struct ignore_value {
        void operator()(const Value&) const noexcept {}
    };

    struct any_value {
        bool operator()(const Value&) const noexcept { return true; }
    };

    template <detail::Object StandIn>
    static decltype(auto) comparable(const StandIn& key)
    {
        if constexpr (detail::ViewsKey<StandIn, Key, Hash, Equal>)
            return typename detail::text_view<Key>::type(key);
        else
            return (key);
    }

    template <typename Result, std::invocable<const Key&, const Value&> Use>
    requires std::same_as<Result, void> || std::same_as<Result, bool>
    static Result show(const item& entry, Use& use)
    {
        typename layout::held_key key = layout::key_of(entry);
        typename layout::held_value value = layout::value_of(entry);
        return static_cast<Result>(use(key, value));
    }

    template <detail::Object Sought, std::invocable<const Value&> Use>
    [[gnu::always_inline]] bool read(u64 hash, const Sought& key, Use&& use) const
    {
        const rcu_read_guard<Domain> reading(shards_.domain());
        const place found = shards_.find(hash, key);
        if (!found.exists)
            return false;
        typename layout::held_value value = layout::value_of(found.entry);
        use(value);
        return true;
    }

    template <detail::Object Sought>
    [[nodiscard]] std::optional<Value> copy_of(const Sought& key) const
    {
        std::optional<Value> found;
        visit(key, [&](const Value& value) { found.emplace(value); });
        return found;
    }

    /// Spares the lock to an update that has nothing to do.
    template <detail::Object Sought>
    [[nodiscard]] presence peek(u64 hash, const Sought& key) const
    {
        if constexpr (writers_may_read)
            return read(hash, key, ignore_value{}) ? presence::present : presence::absent;
        else
            return presence::unknown;
    }

    /// Lets the misses on the way to the old entry overlap the lock and the new one's allocation.
    void prefetch([[maybe_unused]] u64 hash) const noexcept
    {
        if constexpr (writers_may_read && !detail::Word<Value>) {
            const rcu_read_guard<Domain> reading(shards_.domain());
            shards_.prefetch(hash);
        }
    }

    [[nodiscard]] u64 hash_and_prefetch(const Key& key) const
    {
        const u64 hash = shards_.hash_of(key);
        prefetch(hash);
        return hash;
    }

    template <bool Assigns, std::invocable Make>
    update_result put(u64 hash, const Key& key, draft& fresh, Make make_value)
    {
        writer held(shards_, hash);
        const place old = held.find(key);
        if (!old.exists)
            return held.add(fresh, key, make_value) ? update_result::inserted : update_result::no_memory;
        if (!Assigns)
            return update_result::unchanged;
        return held.assign(old, fresh, key, make_value) ? update_result::assigned : update_result::no_memory;
    }

    template <bool Assigns>
    update_result put_copy(const Key& key, const Value& value)
    {
        const u64 hash = Assigns ? hash_and_prefetch(key) : shards_.hash_of(key);
        if (!Assigns && peek(hash, key) == presence::present)
            return update_result::unchanged;
        const auto make_value = [&] { return Value(value); };
        draft fresh;
        // Before the lock is taken, so that a slow copy holds up no other writer. A word may need no entry at all.
        if (!detail::Word<Value> && !fresh.make(hash, key, make_value))
            return update_result::no_memory;
        return put<Assigns>(hash, key, fresh, make_value);
    }

    template <detail::ValueUpdater<Value> Change>
    static update_result apply(writer& held, u64 hash, const place& old, draft& fresh, Change& change)
    {
        typename layout::held_key key = layout::key_of(old.entry);
        typename layout::held_value before = layout::value_of(old.entry);
        const auto make_value = [&] {
            if constexpr (detail::ReturnsUpdate<Change, Value>) {
                return static_cast<Value>(change(before));
            } else if constexpr (detail::Word<Value>) {
                Value copy = before;
                change(copy);
                return copy;
            } else {
                return Value(before);
            }
        };
        // The copy is changed where it will stay, so that no temporary value ends under the lock.
        if constexpr (!detail::ReturnsUpdate<Change, Value> && !detail::Word<Value>) {
            if (!fresh.make(hash, key, make_value))
                return update_result::no_memory;
            change(fresh.value());
        }
        return held.assign(old, fresh, key, make_value) ? update_result::assigned : update_result::no_memory;
    }

    template <detail::Object Sought, detail::ValueUpdater<Value> Change>
    update_result update_sought(const Sought& key, Change& change)
    {
        const u64 hash = shards_.hash_of(key);
        draft fresh;
        writer held(shards_, hash);
        const place old = held.find(key);
        return old.exists ? apply(held, hash, old, fresh, change) : update_result::unchanged;
    }

    template <detail::Object Sought, std::predicate<const Value&> Matches>
    update_result erase_sought(const Sought& key, Matches& matches)
    {
        const u64 hash = shards_.hash_of(key);
        if (peek(hash, key) == presence::absent)
            return update_result::unchanged;
        prefetch(hash);
        writer held(shards_, hash);
        const place old = held.find(key);
        if (!old.exists)
            return update_result::unchanged;
        if (typename layout::held_value value = layout::value_of(old.entry); !matches(value))
            return update_result::unchanged;
        held.erase(old);
        return update_result::erased;
    }

    shards shards_;
};

} // namespace ksync
