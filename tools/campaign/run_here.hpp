// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "ledger.hpp"

namespace ksync::tool::campaign {

/// Runs the pending scenarios on this machine, one at a time, since a torture wants its CPUs to itself.
/// One that `loads_modules` into the running kernel gets all the time that it needs to unload them.
void run_here(ledger& book, bool loads_modules);

} // namespace ksync::tool::campaign
