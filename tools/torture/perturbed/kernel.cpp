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

namespace {

constinit u32 slots_scanned_at_rest = 0;

u32 spare_slots_scanned() noexcept
{
    u32 count = 0;
    ksync_spare_slots.all([&](const ksync_task_slot&) { return ++count, true; });
    return count;
}

} // namespace

void forgo_heavy_fences(bool) noexcept {}

bool begin_copy() noexcept
{
    // Or only the first subtest would find the table small.
    new (&ksync_spare_slots) spare_slots;
    slots_scanned_at_rest = spare_slots_scanned();
    return ksync_platform_init() == 0;
}

bool end_copy() noexcept
{
    const bool is_at_rest = !ksync_spare_slots.has_slotless() && spare_slots_scanned() == slots_scanned_at_rest;
    ksync_platform_exit();
    return is_at_rest;
}

} // namespace ksync::detail::torture
