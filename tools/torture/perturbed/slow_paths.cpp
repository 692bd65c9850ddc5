// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "slow_paths.hpp"

#include "hooks.h"

#include <tools/torture/evidence.hpp>

namespace ksync::detail::torture {

namespace {

constexpr u32 path_count = static_cast<u32>(slow_path::count);
static_assert(path_count <= 8 * sizeof(slow_path_set));

/// Flags, since counting would pass a cache line around.
constinit atomic<bool> was_reached[path_count];

slow_path_set reached_paths() noexcept
{
    slow_path_set set = 0;
    for (u32 path = 0; path < path_count; ++path)
        set |= slow_path_set{was_reached[path].load(relaxed)} << path;
    return set;
}

void list_paths(const ktap& out, const char* title, slow_path_set paths) noexcept
{
#define KSYNC_WORDS(name, words) words,
    static constexpr const char* words[] = {KSYNC_SLOW_PATHS(KSYNC_WORDS)};
#undef KSYNC_WORDS
    listing list(out, text() << title);
    for (u32 path = 0; path < path_count; ++path) {
        if ((paths >> path & 1) != 0)
            list.item() << words[path];
    }
}

} // namespace

void forget_slow_paths() noexcept
{
    for (atomic<bool>& each : was_reached)
        each.store(false, relaxed);
}

bool has_reached_unscripted(slow_path_set paths) noexcept
{
    using enum slow_path;
    constexpr slow_path_set scripted = set_of({try_across_wrap, long_sleep, gives_up, throttled, distant_slot,
                                               without_slot, table_grows, table_full, during_hotplug});
    return (paths & ~scripted & ~reached_paths()) == 0;
}

void report_slow_paths(const ktap& out, slow_path_set paths) noexcept
{
    list_paths(out, "slow paths reached: ", paths & reached_paths());
    list_paths(out, "slow paths not reached: ", paths & ~reached_paths());
}

extern "C" void ksync_perturbed_reach(u32 path)
{
    if (!was_reached[path].load(relaxed))
        was_reached[path].store(true, relaxed);
}

} // namespace ksync::detail::torture
