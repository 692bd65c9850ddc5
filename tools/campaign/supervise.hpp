// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/support/process.hpp>

namespace ksync::tool::campaign {

/// Within the time that an interruption leaves us, and with some to spare for the summary.
inline constexpr std::chrono::milliseconds usual_time_to_stop{500};

/// Runs the command, calls `meanwhile` now and then, and returns the exit status.
///
/// At an interruption, or if `meanwhile` or a sink throws, the child is asked to stop and gets `time_to_stop`, so that
/// it can end what it has started. It is also asked if we are killed.
std::optional<int> supervise(command what, const std::function<void()>& meanwhile,
                             std::chrono::milliseconds time_to_stop = usual_time_to_stop);

} // namespace ksync::tool::campaign
