// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

// What the model check must be told about a wait. Anywhere else, that costs no code at all.
namespace ksync::detail {

/// In a poll that has changed what the next one will do. The model repeats no other poll on the same values, unless it
/// has changed an atomic.
[[gnu::always_inline]] inline void note_progress() noexcept
{
#ifdef KSYNC_PLATFORM_PRUNES_POLLS
    model::note_hidden_change();
#endif
}

#ifndef KSYNC_PLATFORM_PRUNES_POLLS
/// Waits until the flag is clear, and sets it. For the model that is one step.
template <memory_order Order>
[[gnu::always_inline]] inline void spin_to_set(atomic<bool>& flag) noexcept
{
    spin_until([&flag] { return !flag.load(relaxed) && !flag.exchange(true, Order); });
}
#endif

} // namespace ksync::detail
