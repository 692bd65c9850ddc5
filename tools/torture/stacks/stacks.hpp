// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

// The stacks of one subtest's threads, at the moment of its failure.

namespace ksync::detail::torture {

struct plan;

/// Before the subtest's first worker starts, and after its last has ended.
void begin_stacks(const plan& what) noexcept;
void end_stacks() noexcept;

/// Each worker calls this before it works, and so does each thread that takes a worker's place.
void watch_own_stack(u32 worker) noexcept;

/// Once, from the thread or interrupt that saw the first violation, whatever that has masked or locked.
void capture_stacks_at_violation(const char* what) noexcept;
/// From the watchdog.
void capture_stacks_at_hang() noexcept;

/// These write KTAP comments: a worker's stack, and then those of the other contexts that were involved.
void report_stack(const plan& what, u32 worker) noexcept;
void report_other_stacks(const plan& what) noexcept;

} // namespace ksync::detail::torture
