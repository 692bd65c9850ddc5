// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>

// Whether the waiters of a lock that allows barging should spin.
//
// A spin takes the lock as soon as it is free, so the threads work side by side, but each handoff moves cache lines.
// Waiters that seldom poll let one thread keep those. Either can be twice as fast as the other or more, depending on
// the work and on the distance between the CPUs, and no waiter can see which. So a contended lock now and then times
// some rounds of acquisitions each way. All its waiters follow the result, since any that spun alone would starve the
// rest.
//
// A lock is named by its address. These are only hints, so locks may share them, and a lost update does no harm.
#define KSYNC_PLATFORM_HAS_SPIN_TRIALS 1

namespace ksync::detail {

/// About what it costs to park and be woken.
inline constexpr u32 lock_spin_ns = 4 * microsecond;

extern "C" {
[[nodiscard]] bool ksync_spin_pays(std::uintptr_t lock) noexcept;
/// Whether its holders do next to nothing else, so that a second thread can only be in the way.
[[nodiscard]] bool ksync_is_in_tight_loop(std::uintptr_t lock) noexcept;

// These two are for the holder. They say whether a round begins, which it must end after so many acquisitions.

/// After a wait, unless a round is under way.
[[nodiscard]] bool ksync_begin_spin_trial(std::uintptr_t lock) noexcept;
[[nodiscard]] bool ksync_end_trial_round(std::uintptr_t lock) noexcept;
}

} // namespace ksync::detail
