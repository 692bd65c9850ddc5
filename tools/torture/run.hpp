// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "subtest_run.hpp"

#include <span>
#include <tools/harness/selection.hpp>

namespace ksync::detail::torture {

struct subtest {
    const subtest_kind* kind;
    subtest_function run;
    /// Its part of the primitive's time, against the other subtests' weights.
    u32 weight;
    /// A scripted subtest has this many threads, whatever the settings say. 0 for the others.
    u32 scripted_threads;
    bool disturbed = scripted_threads == 0;
};

struct subject : description {
    origin from;
    /// The first is the one whose evidence decides between a pass and a skip.
    subtest subtests[20];
    u32 subtest_count;
    /// Null if the perturbed copy lacks it.
    const perturbed_subject* perturbed = nullptr;

    /// Each file of suites/ has an add_subtests() for its kinds, which goes by the entry alone.
    template <Defined T, kind Family, u32 Traits>
    static constexpr subject of(const entry<T, Family, Traits>& primitive, origin from) noexcept
    {
        subject made{primitive, from, {}, 0};
        add_subtests(made, primitive);
        return made;
    }

    constexpr void add(const subtest& another) noexcept { subtests[subtest_count++] = another; }
};

/// Code that is known to be right, and code that is known to be wrong.
struct control_catalog;
struct planted_catalog;

/// All that this build can torture.
std::span<const subject> subjects() noexcept;

/// Tortures the chosen subjects and writes KTAP. The settings must have passed check_run().
verdict run(settings& options, std::span<const subject> offered = subjects()) noexcept;

} // namespace ksync::detail::torture
