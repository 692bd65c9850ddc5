// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <initializer_list>
#include <ksync/detail/slow_path.hpp>

// Torture holds a second copy of the library and its platform, built from the same sources with instrumentation.hpp:
// each atomic access may be delayed, every limit is small, and slow paths are counted. The build makes all of the
// copy's symbols local but ksync_find_perturbed(), so it shares no state with the library that users link.

namespace ksync::detail::torture {

struct lock_type;
struct sequence_type;
struct rcu_type;

/// A bit for each slow_path.
using slow_path_set = u64;

constexpr slow_path_set set_of(std::initializer_list<slow_path> paths) noexcept
{
    slow_path_set set = 0;
    for (const slow_path each : paths)
        set |= slow_path_set{1} << static_cast<u8>(each);
    return set;
}

/// A primitive as the copy has it. It has one of the three types.
struct perturbed_subject {
    const lock_type* lock = nullptr;
    const sequence_type* sequence = nullptr;
    const rcu_type* rcu = nullptr;
    slow_path_set paths = 0;
    /// Around each use of the copy. The first says whether it got its memory, and the second whether all that the
    /// library counts was back at rest.
    bool (*begin_copy)() noexcept = nullptr;
    bool (*end_copy)() noexcept = nullptr;
    /// While all is quiet. A program then does as it would without membarrier, where a light fence is a full one.
    void (*forgo_heavy_fences)(bool forgoes) noexcept = nullptr;

    [[nodiscard]] const lock_type& twin_of(const lock_type&) const noexcept { return *lock; }
    [[nodiscard]] const sequence_type& twin_of(const sequence_type&) const noexcept { return *sequence; }
    [[nodiscard]] const rcu_type& twin_of(const rcu_type&) const noexcept { return *rcu; }
};

/// Null if the copy lacks it.
extern "C" const perturbed_subject* ksync_find_perturbed(const char* name) noexcept;

} // namespace ksync::detail::torture
