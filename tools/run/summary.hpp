// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "ledger.hpp"
#include <string>

namespace ksync::tool {

/// The `most` mutexes that were waited for longest, each with its call sites.
std::string summary_of(const detail::preload::ledger& noted, std::string_view lock_name, std::size_t most);

} // namespace ksync::tool
