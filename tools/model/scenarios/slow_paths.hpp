// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "scenario_list.hpp"
#include <algorithm>
#include <array>
#include <ksync/detail/slow_path.hpp>

namespace ksync::detail::model {

#define KSYNC_WORDS(name, words) words,
inline constexpr const char* slow_path_names[] = {KSYNC_SLOW_PATHS(KSYNC_WORDS)};
#undef KSYNC_WORDS

template <Worker Scripted, slow_path... Paths>
struct path_worker : Scripted {
    static_assert(std::ranges::is_sorted(std::array{Paths...}));
    static constexpr const char* goals[] = {slow_path_names[static_cast<u8>(Paths)]...};

    path_worker() noexcept { slow_path_goals = (... | (u64{1} << static_cast<u8>(Paths))); }
};

/// A scenario that fails unless it reaches each of those slow paths.
template <Worker Scripted, slow_path... Paths>
constexpr void add_with_paths(scenario_list& list, const char* name, const char* script) noexcept
{
    using worker = path_worker<Scripted, Paths...>;
    list.add<worker>(name, script, worker::goals);
}

} // namespace ksync::detail::model
