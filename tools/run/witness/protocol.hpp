// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <cstdint>

// The witness's standard input is a socket. On it, it sends a `sighting` for each signal that it gets. To each byte
// that it reads, it answers with the signals that it has got so far, and then with one whose number is 0.
namespace ksync::tool {

struct sighting {
    std::uint32_t number;
    std::int32_t code;
    std::uint32_t sender;

    bool operator==(const sighting&) const = default;
};

/// Not ksync's, or pkill would signal both and seem to have signalled the group.
inline constexpr const char* witness_name = "signal-witness";

} // namespace ksync::tool
