// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "copy.hpp"

#include <tools/harness/ktap.hpp>

// Which slow paths a primitive has reached in the perturbed copy.

namespace ksync::detail::torture {

void forget_slow_paths() noexcept;

/// Leaves out those that plain stress hardly ever reaches.
bool has_reached_unscripted(slow_path_set paths) noexcept;

void report_slow_paths(const ktap& out, slow_path_set paths) noexcept;

} // namespace ksync::detail::torture
