// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "results.hpp"
#include <span>

namespace ksync::tool {

enum class comparing : std::uint8_t { with_the_first, nothing };

/// One HTML page that needs no other file. Each later run is compared with the first.
std::string html_page(std::span<const result_file> files, comparing what = comparing::with_the_first);

} // namespace ksync::tool
