// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "subtest_run.hpp"

#include <span>

namespace ksync::detail::torture {

struct subtest {
    const char* name;
    outcome (*run)(const plan&) noexcept;
    /// Its part of the primitive's time, against the other subtests' weights.
    u32 weight;
    /// A scripted subtest has this many threads, whatever the settings say. 0 for the others.
    u32 scripted_threads;
    bool disturbed = scripted_threads == 0;
};

struct subject : description {
    origin from;
    /// The first is the one whose evidence decides between a pass and a skip.
    subtest subtests[6];
    u32 subtest_count;

    /// Defined in suites.hpp.
    template <Defined T, kind Family, u32 Traits>
    static constexpr subject of(const entry<T, Family, Traits>& primitive, origin from) noexcept;

    constexpr void add(const subtest& another) noexcept
    {
        // The subjects are constants, so a name that the option `subtests` would refuse fails the build here.
        const auto* known = subtest_names;
        while (std::is_constant_evaluated() && !same_text(*known, another.name))
            ++known;
        subtests[subtest_count++] = another;
    }
};

/// All that this build can torture.
std::span<const subject> subjects() noexcept;

/// Tortures the chosen subjects and writes KTAP. The settings must have passed check_run().
verdict run(settings& options, std::span<const subject> offered = subjects()) noexcept;

} // namespace ksync::detail::torture
