// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <cstring>
#include <ksync/platform.hpp>
#include <tools/model/runtime/call_site.hpp>

extern "C" ksync::detail::u32 ksync_pauses_made;

// Reports instrumented accesses to the simulator, and then makes them. See tools/model/runtime/instrumentation.hpp.
namespace ksync::detail::observer {

using model::place;
using model::site;

/// As on x86, where each read-modify-write is a full barrier at no further cost.
inline constexpr bool minds_barriers = false;
inline void implied_barrier(site) noexcept {}

/// Pauses between loads, since the thread last did anything else.
inline thread_local u32 polls_in_a_row = 0;

inline void spend_pauses() noexcept
{
    // A loop may count its polls, and then park. Beyond this many, those that can only hit the cache are skipped.
    constexpr u32 counted_polls = 128;
    const u32 pauses = std::exchange(ksync_pauses_made, 0);
    if (pauses == 0)
        return;
    if (++polls_in_a_row > counted_polls)
        sim::rest(pauses, ~u32{0});
    else
        sim::spend(sim::expense::pause, pauses);
    sim::begin_poll();
}

inline void reference(place accessed, access how) noexcept
{
    spend_pauses();
    if (how != access::load)
        polls_in_a_row = 0;
    sim::reference(accessed.address, how);
}

inline u64 value_of(place accessed) noexcept
{
    u64 value = 0;
    std::memcpy(&value, accessed.address, accessed.size);
    return value;
}

inline void put(place accessed, u64 value) noexcept { std::memcpy(accessed.address, &value, accessed.size); }

inline void fence(memory_order order, site) noexcept
{
    spend_pauses();
    if (order == seq_cst)
        sim::spend(sim::expense::fence);
}

inline u64 load(place accessed, memory_order, site) noexcept
{
    return reference(accessed, access::load), value_of(accessed);
}

inline model::updated modify(place accessed, const model::update& change, site) noexcept
{
    reference(accessed, access::modify);
    const u64 found = value_of(accessed);
    const model::reaction made = change.react(found, change.first, change.second);
    if (made.what == model::reaction::writes)
        put(accessed, made.value);
    return {found, made.what == model::reaction::writes};
}

/// As on x86, only a seq_cst store costs more than a relaxed one.
inline void store(place accessed, u64 value, memory_order order, site at) noexcept
{
    reference(accessed, access::store);
    put(accessed, value);
    fence(order, at);
}

inline void before_volatile(place accessed, access how, site) noexcept { reference(accessed, how); }

/// Instrumentation puts variables on the stack that would be in registers without it.
inline void before_plain(place accessed, access how, site) noexcept
{
    constexpr std::uintptr_t nearby_frames = 2048;
    if (reinterpret_cast<std::uintptr_t>(accessed.address) -
            reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0)) >
        nearby_frames)
        reference(accessed, how);
}

inline void before_range(place accessed, access how, site at) noexcept { before_plain(accessed, how, at); }
inline void before_implicit(place, access, site) noexcept {}

/// The count is one for all threads, so it must be spent before another runs.
inline void leave_function() noexcept
{
    if (const u32 pauses = std::exchange(ksync_pauses_made, 0); pauses != 0)
        sim::spend(sim::expense::pause, pauses);
}

inline bool park(place word, u32 expected, u64 timeout_ns) noexcept
{
    polls_in_a_row = 0;
    if (observer::load(word, relaxed, site()) != expected)
        return false;
    sim::park(word.address, timeout_ns);
    return true;
}

inline u32 wake(place word, u32 most) noexcept { return leave_function(), sim::wake(word.address, most); }
inline void sleep(u64 duration_ns) noexcept { leave_function(), sleep_ns(duration_ns); }
inline u64 read_clock() noexcept { return leave_function(), now_ns(); }

} // namespace ksync::detail::observer
