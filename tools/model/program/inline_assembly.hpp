// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "concern.hpp"
#include "listing.hpp"

// Instructions that do more than the instrumentation reports.
namespace ksync::tool::assembly {

/// A pause, or the prefix that makes the next nop one.
bool is_pause(const function& within, std::size_t index);

bool reads_cycle_counter(const instruction& made);

/// Of the instruction itself, whatever it calls.
concern concern_about(const function& within, std::size_t index);

} // namespace ksync::tool::assembly
