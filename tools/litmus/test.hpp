// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "shapes.hpp"

namespace ksync::detail::litmus {

enum class variant : u8 { without_fences, with_fences };

inline constexpr variant variants[] = {variant::without_fences, variant::with_fences};

constexpr const char* name_of(variant which) noexcept
{
    return which == variant::with_fences ? "with_fences" : "without_fences";
}

enum class fault : u8 { none, dropped_fence, blind_model };

/// A litmus test, and what C++20 says of it.
struct test {
    const char* name;
    const char* title;
    /// For the reader. Bars divide the threads, and brackets hold the fences. [sc] makes the next access seq_cst.
    const char* listing;
    u32 threads;
    decltype(program::run) unfenced;
    decltype(program::run) fenced;
    /// How many bits an outcome has.
    u32 values;
    /// The one outcome that no interleaving of the threads gives, with r0 or x in its lowest bit.
    u32 weak_outcome;
    bool reports_memory = false;
    bool shows_on_x86 = false;
    /// The heading under which docs/model-check.md admits that the model never reaches the weak outcome.
    const char* blind_spot = nullptr;
    /// Such a test must fail, and runs only when named.
    fault planted = fault::none;

    [[nodiscard]] constexpr program program_of(variant which) const noexcept
    {
        return {threads, which == variant::with_fences ? fenced : unfenced, reports_memory};
    }

    [[nodiscard]] constexpr u32 outcomes() const noexcept { return 1U << values; }

    /// By C++20, or for the fence pair by its own promise.
    [[nodiscard]] constexpr bool allows(variant which, u32 outcome) const noexcept
    {
        return outcome < outcomes() && (outcome != weak_outcome || which == variant::without_fences);
    }

    /// Whether a run on x86 must show the weak outcome, or else has not tested anything.
    [[nodiscard]] constexpr bool x86_must_show(variant which) const noexcept
    {
        return shows_on_x86 && (which == variant::without_fences || planted == fault::dropped_fence);
    }
};

} // namespace ksync::detail::litmus
