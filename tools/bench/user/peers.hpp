// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <optional>
#include <tools/bench/run.hpp>
#include <vector>

// Other libraries' primitives. Each has a file to itself, which is built where the library is installed.
namespace ksync::detail::bench {

/// Ours, and then the peers.
std::vector<subject> subjects_with_peers();

/// Adds the workloads that need the hosted library.
subject with_userspace_loads(const subject& listed) noexcept;

template <Object T, kind Family, u32 Traits = no_traits>
constexpr subject peer(const char* name, const char* summary) noexcept
{
    return subject::of(entry<T, Family, Traits>(name, summary), origin::peer);
}

/// For a pop that fills in its argument, and says whether there was an item.
template <std::predicate<u64&> Pop>
[[gnu::always_inline]] inline std::optional<u64> popped_by(Pop pop)
{
    u64 item = 0;
    return pop(item) ? std::optional(item) : std::nullopt;
}

/// A file of peers defines one of these.
struct peer_registration {
    explicit peer_registration(std::initializer_list<subject> peers) noexcept;
};

} // namespace ksync::detail::bench
