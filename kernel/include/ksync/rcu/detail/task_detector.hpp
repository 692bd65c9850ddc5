// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rcu/detail/grace_periods.hpp>
#include <ksync/rcu/detail/task_slots.hpp>

namespace ksync::detail {

/// rcu_memb in the kernel, on the readers of task_slots.hpp.
///
/// A grace period advances the epoch, and waits for each taken slot with an older one. The epoch has 48 bits, so one
/// pass is enough. It walks every possible CPU's row, so hotplug needs no care.
class task_detector {
public:
    static constexpr const char* name = "rcu_memb";

    static no_token read_lock() noexcept
    {
        ksync_task_enter();
        return {};
    }

    static void read_unlock(no_token) noexcept { ksync_task_leave(); }

    static bool wait_for_readers(reader_wait how_long) noexcept
    {
        // The caller's fence makes this a release, which pairs with ksync_note_epoch().
        const u64 target = reader_epoch().fetch_add(one_epoch, relaxed) + one_epoch;
        heavy_fence(); // pairs with the readers' light fences
        const auto outlast = [&](const ksync_task_slot& slot) {
            return !holds_up(slot, target) || wait_for(slot, target, how_long);
        };
        const auto outlast_row = [&](const ksync_task_row& row) {
            for (const ksync_task_slot& slot : row.entries) {
                if (!outlast(slot))
                    return false;
            }
            return true;
        };
        spare_slots& spares = the_one<spare_slots>();
        return task_rows::all(outlast_row) && spares.all(outlast) && how_long.wait([&] {
            spares.grow_if_wanted();
            return spares.has_slotless() ? unknown_reader : no_reader;
        });
    }

    static bool may_be_reading() noexcept
    {
        return the_one<spare_slots>().may_be_slotless(task_key()) || own_task_slots::exist();
    }

    template <std::invocable Wait>
    static void block(Wait wait) noexcept
    {
        if (KSYNC_CONFIG_DEBUG_RCU && own_task_slots::exist())
            report_misuse("a grace period is awaited inside a read section");
        wait();
    }

private:
    /// Until a new owner has noted its epoch, the slot shows an earlier one, which errs towards waiting.
    [[gnu::always_inline]] static bool holds_up(const ksync_task_slot& slot, u64 target) noexcept
    {
        if (!is_taken(slot.task.load(acquire))) // pairs with ksync_free_slot()
            return false;
        return !reached(slot.state.load(acquire), target); // pairs with ksync_note_epoch()
    }

    [[gnu::noinline]] static bool wait_for(const ksync_task_slot& slot, u64 target, reader_wait how_long) noexcept
    {
        return how_long.wait([&] {
            if (!holds_up(slot, target))
                return no_reader;
            the_one<spare_slots>().grow_if_wanted();
            const u32 thread = thread_id_of_task(slot.task.load(relaxed) & ~uintptr_t{KSYNC_SLOT_TAKEN});
            return thread != 0 ? thread : unknown_reader;
        });
    }
};

} // namespace ksync::detail
