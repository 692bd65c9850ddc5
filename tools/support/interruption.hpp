// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

namespace ksync::tool {

/// From now on Ctrl-C, a hang-up or SIGTERM asks the run to stop and clean up. A later one ends it at once.
/// The signal handler calls `stop`, if there is one.
void catch_interruptions(void (*stop)() = nullptr);
/// Restores the signal actions that the command started with.
void stop_catching_interruptions();

bool was_interrupted();
void throw_if_interrupted();

} // namespace ksync::tool
