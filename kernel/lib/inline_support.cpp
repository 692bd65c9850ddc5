// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What a module's inline C calls in ksync_core.ko, and the state that it shares with C++.

#include <ksync/detail/lock_waiter.hpp>
#include <ksync/rcu/detail/task_slots.hpp>
#include <ksync/rwlock/detail/shared_state.hpp>

namespace ksync::detail {

constinit spare_slots ksync_spare_slots;
KSYNC_DEFINE_LOCAL(task_rows);

} // namespace ksync::detail

using ksync::detail::ksync_task_slot;

extern "C" {

void ksync_enter_slowly(ksync_task_slot* slot, uintptr_t task) { ksync::detail::ksync_enter_slowly(slot, task); }
void ksync_leave_slowly(ksync_task_slot* slot, uintptr_t task) { ksync::detail::ksync_leave_slowly(slot, task); }
void ksync_task_slots_init() { ksync::detail::prepare_task_rows(); }
void ksync_task_slots_exit() { ksync::detail::ksync_spare_slots.free_added_levels(); }

void ksync_wake_oldest(const void* lock)
{
    ksync::detail::lock_waiter::wake_oldest(static_cast<const std::byte*>(lock));
}

bool ksync_rw_finish_exit(ksync::atomic<uint64_t>* word, uint64_t left)
{
    return ksync::detail::shared_state::finish_exit(word, left);
}

void ksync_rw_wake(const ksync::atomic<uint64_t>* word, uint64_t parked)
{
    ksync::detail::shared_state::wake(word, parked);
}
}
