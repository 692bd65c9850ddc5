// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "table.hpp"

namespace ksync::tool {

/// Throughput against threads, as an <svg> element.
std::string plot_svg(const section& part);

} // namespace ksync::tool
