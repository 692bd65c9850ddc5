// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/torture/cue.hpp>

namespace ksync::detail::torture {

/// Stops one thread just before a chosen atomic access of the perturbed copy, so that a script can run other threads
/// through that window. The accesses of a loop count once. On the code as it ships, it never stops. One at a time.
class access_stop : non_movable {
public:
    /// When the thread has stopped, or has finished without coming that far.
    cue reached;
    cue resumed;

    static constexpr u32 most_accesses = 64;

    /// From 1 up to that, or 0 for no stop.
    explicit access_stop(u32 nth) noexcept : nth_(nth) {}

    /// The thread calls these around the calls whose accesses count.
    void arm() noexcept;
    void disarm() noexcept;

    static void before_access(uintptr_t site) noexcept;

private:
    bool is_due_at(uintptr_t site) noexcept;

    const u32 nth_;
    u32 sites_seen_ = 0;
    u32 sites_[most_accesses]{};
};

} // namespace ksync::detail::torture
