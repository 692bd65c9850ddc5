// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "recording.hpp"
#include <tools/harness/map_user.hpp>

namespace ksync::detail::model {

/// A digit is a key, and the letter before it says what to do: P puts, E erases, and L looks up. K
/// looks up one that must be there, and W walks, which must meet such a key. X walks too, and
/// erases all else that it meets. D writes plain data and erases, and A reads that data if the key is absent.
/// N writes it and assigns, and V reads it if the key has its new value.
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
            start_.apply(record(map_, verb::put, key, values_.next()));
        own_storage().lacks_threads = false;
    }

    ~map_worker()
    {
        for (u32 key = 0; key < map_model::key_count; ++key)
            history_.add_closing(record(map_, verb::find, key, 0));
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
    void act_on(u32 thread, char letter, u32 key) noexcept
    {
        if (letter == 'K') {
            expect(record(map_, verb::find, key, 0).result != 0, "a reader missed a key that was there");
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
        } else {
            const verb what = letter == 'P' ? verb::put : letter == 'E' ? verb::erase : verb::find;
            history_.add(thread, [&] { return record(map_, what, key, values_.next()); });
        }
    }

    void walk_past(u32 thread, u32 lasting, bool erases) noexcept
    {
        u32 met = 0;
        u32 least_next = 0;
        map_.for_each([&](u32 key, const plain<u32>& value) {
            if (erases && key != lasting)
                act_on(thread, 'E', key);
            met += key == lasting && value.get() != 0 ? 1U : 0U;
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
    list.add<stamped>("slot_is_reused", "L3L3L3|E3P3");
    list.add<stamped>("linearizable_among_three", "L4L3|E4P3|P4");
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
