// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "event.hpp"
#include <algorithm>
#include <bit>

// Sets of events that need not follow program order: a bit for each event's number.
namespace ksync::detail::model {

using event_set = std::span<const u64>;
using growing_set = std::span<u64>;

inline bool contains(event_set events, event_id id) { return (events[id / 64U] >> id % 64U & 1) != 0; }
inline void insert(growing_set events, event_id id) { events[id / 64U] |= u64{1} << id % 64U; }
inline void erase(growing_set events, event_id id) { events[id / 64U] &= ~(u64{1} << id % 64U); }

/// `more` may be longer.
inline void insert(growing_set events, event_set more)
{
    for (std::size_t index = 0; index < events.size(); ++index)
        events[index] |= more[index];
}

/// Those that are in both.
inline void insert(growing_set events, event_set some, event_set others)
{
    for (std::size_t index = 0; index < events.size(); ++index)
        events[index] |= some[index] & others[index];
}

/// Those of `more` whose numbers are at most `last`, if there is such an event.
inline void insert_up_to(growing_set events, event_set more, event_id last)
{
    if (last == no_event)
        return;
    insert(events.first(last / 64U), more);
    events[last / 64U] |= more[last / 64U] & ~u64{0} >> (63U - last % 64U);
}

/// The first of `events` that is not in `but`, or none.
inline event_id first_in(event_set events, event_set but)
{
    for (std::size_t index = 0; index < events.size(); ++index) {
        if (const u64 left = events[index] & ~but[index]; left != 0)
            return static_cast<event_id>(64 * index + static_cast<u32>(std::countr_zero(left)));
    }
    return no_event;
}

/// The set must not change meanwhile.
template <std::invocable<event_id> F>
void for_each_in(event_set events, F visit)
{
    for (std::size_t index = 0; index < events.size(); ++index) {
        for (u64 left = events[index]; left != 0; left &= left - 1)
            visit(static_cast<event_id>(64 * index + static_cast<u32>(std::countr_zero(left))));
    }
}

} // namespace ksync::detail::model
