// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

// An emulated store buffer for one thread of the perturbed copy, as an x86 has, but as slow as a script wishes. A real
// one drains within a microsecond, and an emulator's sooner, so a missing store-load fence would hardly ever show.
//
// The thread's atomic stores queue there in order, and its own loads see them. They land at its next read-modify-write
// or full fence, and at anybody's heavy fence.

namespace ksync::detail::torture {

/// Stores to the thread's own stack are not held, except from that address up, which must last until they land.
void begin_holding_stores_above(uintptr_t lasting) noexcept;
void begin_holding_stores() noexcept;
void end_holding_stores() noexcept;

/// The stores that `call` leaves in the buffer stay there until land_stores(). Meanwhile the thread must not use the
/// copy.
template <std::invocable F>
void with_stores_held(F call) noexcept
{
    begin_holding_stores();
    call();
    end_holding_stores();
}

void land_stores() noexcept;

/// How many have gone into the buffer since the last call.
u64 take_count_of_held_stores() noexcept;
/// Likewise, how many heavy fences the copy has made.
u64 take_count_of_heavy_fences() noexcept;
/// Likewise, how often a thread that held its stores has drained them itself.
u64 take_count_of_holders_fences() noexcept;

/// For the watchdog. A thread that is still in its call may be asleep there, which would have drained a real buffer.
void land_sleepers_stores() noexcept;

} // namespace ksync::detail::torture
