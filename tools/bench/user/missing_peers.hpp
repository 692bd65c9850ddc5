// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <string>
#include <tools/bench/run.hpp>
#include <vector>

namespace ksync::detail::bench {

/// A library of peers that was not there at build time.
struct missing_library {
    std::string name;
    std::string how_to_get;
};

/// Those that have no peer among `offered`, and would have run with these settings. Null stands for any.
std::vector<missing_library> missing_libraries(std::span<const subject> offered, const settings* options);

} // namespace ksync::detail::bench
