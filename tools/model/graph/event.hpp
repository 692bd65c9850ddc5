// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/model/include/ksync/model/engine.hpp>

namespace ksync::detail::model {

/// Events are numbered in the order in which they were added to their graph.
using event_id = u16;
/// As a read's source, this is the location's first value.
inline constexpr event_id no_event = 0xffff;
inline constexpr u16 no_location = 0xffff;

enum class event_kind : u8 { read, write, fence, choice, spawn, join, end };

/// The bytes of a word that an access is for.
struct word_slice {
    u8 offset = 0;
    u8 size = sizeof(u64);

    [[nodiscard]] u64 mask() const { return ~u64{0} >> 8 * (sizeof(u64) - size); }
    [[nodiscard]] u64 of(u64 word) const { return word >> 8 * offset & mask(); }
    [[nodiscard]] u64 put_in(u64 word, u64 part) const { return word ^ (of(word) ^ (part & mask())) << 8 * offset; }
};

/// Bit k of each stands for the read that is k + 1 events before an access.
struct dependencies {
    u64 address = 0;
    /// Of the value that it stores.
    u64 data = 0;
    /// Whether it is made, or with what operands, goes by a branch on those.
    u64 control = 0;

    /// The same reads, seen from a later event.
    [[nodiscard]] dependencies later_by(u32 events) const
    {
        return events < 64 ? dependencies{address << events, data << events, control << events} : dependencies{};
    }
};

/// One step of a thread that others can notice, or that has several outcomes. Plain accesses are none.
/// A read-modify-write is a read, and then a write.
struct event {
    event_kind what;
    u8 thread = 0;
    reach scope = reach::ordinary;
    /// For a read: whether a write follows, or its thread blocks.
    reaction::kind outcome = reaction::declines;
    memory_order order = relaxed;
    /// In its thread's program order.
    u16 index = 0;
    u16 location = no_location;
    /// The write that a read reads, or the end that a join awaits.
    event_id source = no_event;
    /// A write's place in its location's modification order, from 1. It is 0 for one that has found no place.
    u16 position = 0;
    /// If its thread blocks after it, the number of events in the idle pass that it ends.
    u16 idle_pass = 0;
    word_slice slice = {};

    /// A write that belongs to the read before it.
    bool is_update = false;
    /// A read that only fetches the rest of a word, for a store to a part. No fence acquires through it.
    bool is_silent = false;
    bool fails_spuriously = false;
    /// A read that waits in place of writing, if its past has a write to its location by a later thread.
    bool keeps_turn = false;
    /// A write that an earlier read was made to read.
    bool has_revisited = false;
    /// It is not what the search would have added first, so no revisit removes it.
    bool is_unusual = false;

    /// The memory model's own notes, as indices in the thread.
    u16 same_location_since = 0;
    u16 last_release_fence = no_event;

    /// The whole word, a choice's answer, or the thread that is spawned or joined.
    u64 value = 0;
    dependencies depends_on = {};
    /// For a read, if `react` is set. A choice has its number of options in `first`, and each access its `mark`.
    update change = {};
    /// To see that a thread repeats its steps.
    const std::byte* address = nullptr;
    site at{nullptr, 0};

    [[nodiscard]] bool is_access() const { return what <= event_kind::write; }
    [[nodiscard]] bool is_out_of_turn() const
    {
        return outcome == reaction::waits && reaction_to(value).what != outcome;
    }

    /// What a read would do with that word.
    [[nodiscard]] reaction reaction_to(u64 word) const
    {
        return change.react ? change.react(slice.of(word), change.first, change.second) : reaction{reaction::declines};
    }
};

constexpr bool acquires(memory_order order) { return order != relaxed && order != release; }
constexpr bool releases(memory_order order) { return order != relaxed && order != acquire; }

} // namespace ksync::detail::model
