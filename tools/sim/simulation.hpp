// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "meter.hpp"
#include "settings.hpp"
#include "subjects/subject.hpp"

#include <tools/support/fiber_library.hpp>

namespace ksync::detail::sim {

/// One case of one subject, whose code is in `code`. Fails if that deadlocks or is misused.
reading simulate(const machine& costs, const settings& options, tool::fiber_library& code, const subject& who,
                 const bench::bench_case& what);

} // namespace ksync::detail::sim
