// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

// How the waiters of a lock that allows barging poll before they park. A program finds out by trial whether they should
// spin first: its <ksync/detail/spin_trials.hpp> says why.
namespace ksync::detail {

#ifdef KSYNC_PLATFORM_HAS_SPIN_TRIALS
inline constexpr bool has_spin_trials = true;

/// Says whether `take` succeeded.
template <Object Lock, Condition F>
[[gnu::always_inline]] inline bool spin_if_it_pays(const Lock* lock, u64 timeout_ns, F take) noexcept
{
    return timeout_ns >= lock_spin_ns && ksync_spin_pays(reinterpret_cast<std::uintptr_t>(lock)) &&
           spin_briefly(lock_spin_ns, take);
}

template <Object Lock>
bool is_in_tight_loop(const Lock* lock) noexcept
{
    return ksync_is_in_tight_loop(reinterpret_cast<std::uintptr_t>(lock));
}

// These two are for the holder. They say whether a round of acquisitions is to be counted.

template <Object Lock>
bool begin_spin_trial(const Lock* lock) noexcept
{
    return ksync_begin_spin_trial(reinterpret_cast<std::uintptr_t>(lock));
}

template <Object Lock>
bool end_trial_round(const Lock* lock) noexcept
{
    return ksync_end_trial_round(reinterpret_cast<std::uintptr_t>(lock));
}
#else
inline constexpr bool has_spin_trials = false;

template <Object Lock, Condition F>
bool spin_if_it_pays(const Lock*, u64, F) noexcept
{
    return false;
}

template <Object Lock>
bool is_in_tight_loop(const Lock*) noexcept
{
    return false;
}

template <Object Lock>
bool begin_spin_trial(const Lock*) noexcept
{
    return false;
}

template <Object Lock>
bool end_trial_round(const Lock*) noexcept
{
    return false;
}
#endif

} // namespace ksync::detail
