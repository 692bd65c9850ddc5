// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <algorithm>
#include <ksync/detail/vocabulary.hpp>
#include <span>
#include <utility>

namespace ksync::detail::model {

/// Eight threads' counts, which one instruction can join.
struct lanes {
    static constexpr u32 threads = 8;

    std::int16_t counts [[gnu::vector_size(2 * threads)]];
};

/// A set of events that has each one's predecessors in program order: how many it holds of each thread.
using view = std::span<const lanes>;
using growing_view = std::span<lanes>;

inline u32 count_in(view events, u32 thread)
{
    return static_cast<u32>(events[thread / lanes::threads].counts[thread % lanes::threads]);
}

inline void raise_count(growing_view events, u32 thread, u32 count)
{
    if (count_in(events, thread) < count)
        events[thread / lanes::threads].counts[thread % lanes::threads] = static_cast<std::int16_t>(count);
}

inline void unite(growing_view events, view more)
{
    for (std::size_t index = 0; index < events.size(); ++index) {
        const auto own = events[index].counts;
        events[index].counts = own > more[index].counts ? own : more[index].counts;
    }
}

// Most views are one or two elements, for which a call of memmove() or memset() would cost more than the work.
inline void assign(growing_view events, view others)
{
    events[0] = others[0];
    if (events.size() > 1)
        std::ranges::copy(others.subspan(1), events.begin() + 1);
}

inline void clear(growing_view events)
{
    events[0] = lanes{};
    if (events.size() > 1)
        std::ranges::fill(events.subspan(1), lanes{});
}

} // namespace ksync::detail::model
