// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <nlohmann/json_fwd.hpp>

namespace ksync::detail::bench {

/// A result file's "where", for this process on this machine.
nlohmann::ordered_json describe_machine();

} // namespace ksync::detail::bench
