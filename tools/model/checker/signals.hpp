// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

namespace ksync::detail::model {

/// Has a crash fail the execution that is running, and a long stall stop it. Once in each process.
void watch_executions();

} // namespace ksync::detail::model
