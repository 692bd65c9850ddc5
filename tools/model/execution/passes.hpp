// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/model/graph/graph.hpp>

// What one pass of a waiting loop has done to a graph, and whether the threads that are blocked after theirs hang.
//
// Source: Oberhauser and others, "VSync: Push-Button Verification and Optimization for Synchronization Primitives on
//           Weak Memory Models", ASPLOS 2021.
namespace ksync::detail::model {

enum class pass_effect : u8 {
    /// It only read, or exchanged values for themselves.
    none,
    /// It put back all that it changed, as by taking a lock and releasing it.
    restored,
    /// So it did, but another thread wrote in between.
    interleaved,
    changed,
};

/// A thread's last events.
struct pass {
    u32 thread = 0;
    u32 first = 0;
    pass_effect effect = pass_effect::none;
    /// It is not idle: its loop counts, and is only taken never to do anything else.
    bool is_presumed = false;
};

pass_effect effect_of(const graph& all, u32 thread, u32 first, u32 end);

enum class prospect : u8 {
    /// Another pass could find something new at once.
    fresh,
    /// It could while another blocked thread is in the middle of a pass.
    fleeting,
    /// Perhaps it could then.
    unknown,
    none,
};

prospect prospect_of(const graph& all, const pass& idle, std::span<const pass> all_idle);

/// Whether a thread that goes on has met what the pass later put back. Then more passes might have made a difference.
bool was_noticed(const graph& all, const pass& idle, std::span<const pass> all_idle);

} // namespace ksync::detail::model
