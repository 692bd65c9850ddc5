// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The C++ of the kernel's perturbed copy.
#include <ksync/detail/kernel.h>
#define ksync_kernel_allocate_at_once(size) KSYNC_PERTURBED_ALLOCATION(ksync_kernel_allocate_at_once(size))

#include "instrumentation.hpp"

// NOLINTBEGIN(bugprone-suspicious-include)
#include <kernel/lib/inline_support.cpp>
#include <kernel/lib/lock_owners.cpp>
#include <kernel/lib/pause_length.cpp>
#include <kernel/lib/shared_state.cpp>

#include "subjects.cpp"
// NOLINTEND(bugprone-suspicious-include)

extern "C" {
int ksync_platform_init();
void ksync_platform_exit();

// ksync_core.ko compiles the same lines as C, which has no small limits.
void ksync_kernel_rcu_read_lock() { ksync::detail::task_detector::read_lock(); }
void ksync_kernel_rcu_read_unlock() { ksync::detail::task_detector::read_unlock({}); }
}

bool ksync::detail::heavy_fence_reaches_others() noexcept { return true; }

namespace ksync::detail::torture {

void forgo_heavy_fences(bool) noexcept {}

bool begin_copy() noexcept
{
    // Or only the first subtest would find the table small.
    new (&ksync_spare_slots) spare_slots;
    return ksync_platform_init() == 0;
}

void end_copy() noexcept { ksync_platform_exit(); }

} // namespace ksync::detail::torture
