// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

// The runtime stands in for libc under checked code: the linker sends each call of NAME to its __wrap_NAME.
//
// Its globals start afresh in each execution, and threads are replayed in any order. So all that threads share is in
// the engine's atomics, or is ordered by them.
namespace ksync::detail::model::runtime {

/// Of the checked code's globals. Call it first in each execution.
void run_constructors() noexcept;

/// Of the caller's thread-local variables, and then of its keys. Call it last in a thread that the scenario spawned.
void run_thread_destructors() noexcept;

} // namespace ksync::detail::model::runtime
