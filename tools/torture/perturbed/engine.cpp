// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The engine's side of the perturbed copy, which is not itself instrumented. One unit, since its headers take longer
// to compile than it does.
#include "access_stop.cpp" // NOLINT(bugprone-suspicious-include)
#include "delays.cpp"      // NOLINT(bugprone-suspicious-include)
#include "held_stores.cpp" // NOLINT(bugprone-suspicious-include)
#include "mishap.cpp"      // NOLINT(bugprone-suspicious-include)
#include "slow_paths.cpp"  // NOLINT(bugprone-suspicious-include)
