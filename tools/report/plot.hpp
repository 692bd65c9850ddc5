// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "table.hpp"

namespace ksync::tool {

enum class plotted : std::uint8_t { throughput, remote_references };

/// That against threads, as an <svg> element.
std::string plot_svg(const section& part, plotted quantity);

} // namespace ksync::tool
