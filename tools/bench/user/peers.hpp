// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/bench/run.hpp>
#include <vector>

// Other libraries' primitives. Each has a file to itself, which is built where the library is installed.
namespace ksync::detail::bench {

/// Ours, and then the peers.
std::vector<subject> subjects_with_peers();

/// A file of peers defines one of these.
struct peer_registration {
    explicit peer_registration(std::initializer_list<subject> peers) noexcept;
};

} // namespace ksync::detail::bench
