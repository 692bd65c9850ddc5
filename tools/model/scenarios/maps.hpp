// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "recording.hpp"
#include <tools/harness/map_user.hpp>

namespace ksync::detail::model {

/// A value that cannot be copied.
struct move_only_number {
    move_only_number(u32 given) noexcept : number(given) {}
    move_only_number(move_only_number&& other) noexcept : number(other.number) {}
    operator u32() const noexcept { return number; }

    plain<u32> number;
};

/// A hash map with all of its operations. Keys are looked up by a stand-in.
template <std::move_constructible Value>
class whole_hash_map {
public:
    update_result put(u32 key, u32 value) noexcept { return entries_.insert_or_assign(key, Value(value)); }
    update_result erase(u32 key) noexcept { return entries_.erase(key_stand_in{key}); }
    void clear() noexcept { entries_.clear(); }
    void reserve(u32 entries) noexcept { static_cast<void>(entries_.reserve(entries)); }

    template <std::invocable<const Value&> Use>
    bool visit(u32 key, Use use) const noexcept
    {
        return entries_.visit(key_stand_in{key}, use);
    }

    template <std::invocable<u32, const Value&> Use>
    void for_each(Use use) const noexcept
    {
        entries_.for_each(use);
    }

    operation record(char letter, u32 key, u32 value) noexcept
    {
        operation made{.what = verb::take, .key = key, .value = letter == 'I' || letter == 'J' ? 0 : value};
        const auto replaces = [&](const Value& old) { return made.result = old, Value(value); };
        const auto takes = [&](const Value& old) { return made.result = old, true; };
        update_result done = update_result::unchanged;
        if (letter == 'T') {
            made.what = verb::emplace;
            done = entries_.try_emplace(key, value);
            made.result = done == update_result::unchanged ? 1 : 0;
        } else if (letter == 'U') {
            made.what = verb::update;
            done = entries_.update(key, replaces);
        } else if (letter == 'S') {
            made.what = verb::upsert;
            done = entries_.insert_or_update(key, Value(value), replaces);
        } else if (letter == 'I') {
            done = entries_.erase_if(key, takes);
        } else {
            u32 asked = 0;
            entries_.erase_if([&](u32 met, const Value& old) {
                expect((std::exchange(asked, asked | 1U << met) >> met & 1) == 0, "erase_if() asked twice about a key");
                return met == key && takes(old);
            });
        }
        made.had_memory = done != update_result::no_memory;
        return made;
    }

private:
    rcu_memb domain_;
    cramped_map<Value> entries_{domain_};
};

/// A digit is a key, and the letter before it says what to do: P puts, E erases, and L looks up. K
/// looks up one that must be there, and W walks, which must meet such a key. X walks too, and
/// erases all else that it meets. D writes plain data and erases, and A reads that data if the key is absent.
/// N writes it and assigns, and V reads it if the key has its new value. O looks up one whose value must be its own.
/// Only a hash map has these: T tries to emplace, U updates, S inserts or updates, I erases if, and J does so in a
/// walk. R reserves four times the digit. C clears, beside threads that use only that key.
///
///     a tree starts as      3        and a hash map as two leaves, of which the second is full:
///                         1   6
///                            4 7     {6 4} {3 1 7}
template <Map Tested, bool Stamped>
class map_worker {
public:
    map_worker() noexcept
    {
        // The job would multiply the search before it has begun. The first update starts it.
        own_storage().lacks_threads = true;
        for (const u32 key : {3U, 1U, 6U, 4U, 7U})
            start_.apply(record(map_, verb::put, key, fresh_value(key)));
        own_storage().lacks_threads = false;
    }

    ~map_worker()
    {
        for (u32 key = 0; key < map_model::key_count; ++key)
            history_.add_closing(record(map_, verb::find, key, 0));
        for (u32 key = 0; cleared_beside_ != none && key < map_model::key_count; ++key)
            start_.values[key] = key == cleared_beside_ ? start_.values[key] : 0;
        history_.judge(start_);
        expect_balance();
    }

    void act(u32 thread, std::span<const char> letters) noexcept
    {
        for (std::size_t next = 0; next < letters.size(); ++next) {
            if (const char letter = letters[next]; !set_the_scene(letter))
                act_on(thread, letter, static_cast<u32>(letters[++next] - '0'));
        }
    }

private:
    static constexpr u32 none = ~0U;

    /// Each names its key.
    u32 fresh_value(u32 key) noexcept { return values_.next() * map_model::key_count + key; }

    void act_on(u32 thread, char letter, u32 key) noexcept
    {
        if (letter == 'K') {
            expect(record(map_, verb::find, key, 0).result != 0, "a reader missed a key that was there");
        } else if (letter == 'O') {
            const u32 found = record(map_, verb::find, key, 0).result;
            expect(found == 0 || found % map_model::key_count == key, "a reader found another's value");
        } else if (letter == 'W' || letter == 'X') {
            walk_past(thread, key, letter == 'X');
        } else if (letter == 'D' || letter == 'N') {
            note_ = key;
            act_on(thread, letter == 'D' ? 'E' : 'P', key);
        } else if (letter == 'V') {
            const bool is_new = record(map_, verb::find, key, 0).result != start_.values[key];
            expect(!is_new || note_ == key, "a value came before its time");
        } else if (letter == 'A') {
            expect(record(map_, verb::find, key, 0).result != 0 || note_ == key, "a key was gone before its time");
        } else if (letter != 'P' && letter != 'E' && letter != 'L') {
            if constexpr (requires { map_.clear(); })
                use_hash_map(thread, letter, key);
        } else {
            const verb what = letter == 'P' ? verb::put : letter == 'E' ? verb::erase : verb::find;
            history_.add(thread, [&] { return record(map_, what, key, fresh_value(key)); });
        }
    }

    void use_hash_map(u32 thread, char letter, u32 key) noexcept
    {
        if (letter == 'R')
            return map_.reserve(4 * key);
        if (letter != 'C')
            return history_.add(thread, [&] { return map_.record(letter, key, fresh_value(key)); });
        history_.add(thread, [&] { return map_.clear(), operation{.what = verb::drop, .key = key}; });
        cleared_beside_ = key;
    }

    void walk_past(u32 thread, u32 lasting, bool erases) noexcept
    {
        u32 met = 0;
        u32 least_next = 0;
        map_.for_each([&](u32 key, u32 value) {
            if (erases && key != lasting)
                act_on(thread, 'E', key);
            met += key == lasting && value != 0 ? 1U : 0U;
            if constexpr (requires { map_.is_balanced(); })
                expect(std::exchange(least_next, key + 1) <= key, "a walk met keys out of order");
        });
        expect(met == 1, "a walk missed a key that was there, or met it twice");
    }

    void expect_balance() noexcept
    {
        if constexpr (requires { map_.is_balanced(); })
            expect(map_.is_balanced(), "the tree is out of balance");
    }

    leak_check at_the_end_;
    Tested map_;
    map_model start_;
    recording<Stamped> history_;
    value_source values_;
    plain<u32> note_;
    plain<u32> cleared_beside_{none};
};

template <Object Listed>
constexpr void add_hash_map_scenarios(scenario_list& list) noexcept
{
    using tested = small_map_of<Listed, kind::map, plain<u32>>;
    using ordered = map_worker<tested, false>;
    using stamped = map_worker<tested, true>;
    list.add<ordered>("shrinks_and_grows", "K6K6|E4P2");
    list.add<ordered>("splits_and_merges", "K7K1|P5E5E3");
    list.add<ordered>("probes_past_changes", "K7L1|E1P1P7");
    list.add<ordered>("walk", "W7|P5E5E3");
    list.add<ordered>("erasing_walk", "X7|P5");
    list.add<ordered>("absence_is_ordered", "A3|D3");
    list.add<ordered>("two_writers", "P5E4|E1P2");
    list.add<ordered>("without_memory", "K7|FP5E3E1");
    list.add<ordered>("suspended_writer", "K3W7|ZP5");
    list.add<stamped>("linearizable", "L5L3L5|P5E3");
    using of_words = small_map_of<Listed, kind::map, u32>;
    list.add<map_worker<of_words, false>>("assignment_is_ordered", "V3|N3");
    list.add<map_worker<of_words, true>>("assigned_in_place", "L3L3|P3P5E3");
    list.add<map_worker<hash_map<u32, cramped_throwing_hash>, false>>("linked_assignment_is_ordered", "V3|N3");
    list.add<map_worker<of_words, false>>("inline_absence_is_ordered", "A3|D3P5");
    list.add<map_worker<of_words, false>>("inline_slot_changes_hands", "O3O5|E3P5");
    list.add<map_worker<of_words, true>>("inline_slot_comes_back", "L3L3|E3P5E5P3");
    list.add<map_worker<of_words, false>>("inline_slot_wears_out", "K7O3|E3P3E3P3E3P3");
    list.add<map_worker<of_words, false>>("inline_walk", "W7|P5E5E3");
    list.add<stamped>("slot_is_reused", "L3L3L3|E3P3");
    list.add<stamped>("linearizable_among_three", "L4L3|E4P3|P4");
    if constexpr (!Map<Listed>) {
        using objects = whole_hash_map<move_only_number>;
        using words = whole_hash_map<u32>;
        list.add<map_worker<objects, false>>("updates_are_atomic", "U3|S3");
        list.add<map_worker<words, true>>("inline_updates_are_atomic", "U3S5|S3S5L3");
        list.add<map_worker<objects, true>>("one_emplaces", "T5|T5L5");
        list.add<map_worker<objects, false>>("erase_if_is_atomic", "I3|U3");
        list.add<map_worker<words, false>>("erase_if_beside_resizes", "J7|P5E5E3U7");
        list.add<map_worker<words, true>>("clear", "C3|P3L3");
        list.add<map_worker<objects, false>>("reserve", "R2|K7P5");
        list.add<map_worker<objects, false>>("operations_without_memory", "FT5U3R2");
    }
}

template <Object Listed, kind Family>
constexpr void add_map_scenarios(scenario_list& list) noexcept
{
    using tested = map_of<Listed, Family, plain<u32>>;
    using ordered = map_worker<tested, false>;
    using stamped = map_worker<tested, true>;
    list.add<ordered>("single_rotation", "K4K7|E1");
    list.add<ordered>("double_rotation", "K4K3|P5");
    list.add<ordered>("successor_moves_up", "K4L3|E3P4");
    list.add<ordered>("walk", "W7|E4E3P5");
    list.add<ordered>("two_writers", "P5E3|E6P2");
    list.add<ordered>("without_memory", "K4|FP5E3");
    list.add<ordered>("suspended_writer", "K4W7|ZP5");
    list.add<stamped>("linearizable", "L5L3L5|P5E3");
    list.add<stamped>("linearizable_among_three", "L4L3|E4P3|P4");
}

} // namespace ksync::detail::model
