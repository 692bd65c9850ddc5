// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "results.hpp"
#include <span>

namespace ksync::tool {

/// A row for each result, with where it ran. No cell is one that a spreadsheet would evaluate.
std::string csv_text(std::span<const result_file> files);

} // namespace ksync::tool
