// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rcu/detail/spare_slots.hpp>

// The readers of the kernel's rcu_memb. A module cannot add a field to task_struct, so a task takes a slot on entering,
// writes the epoch there, and frees it on leaving. Neither step needs an atomic operation or a fence. The task may be
// preempted or migrate meanwhile; its slot stays where it is.
//
// Each CPU has a row of slots, in which a hash of the task picks its home. The row remembers the last reader's, so the
// fast path need not hash.
//
//     the home slot is    entering
//     free                takes it
//     the task's own      nests there
//     another task's      nests in its spare slot, or claims one. Failing that, it nests in a slot that it has on
//                         another CPU, or else is only counted
//
// So a task that migrates and nests has several slots. A grace period waits for each slot with an older epoch, and the
// task always leaves by its newest, so that the oldest lasts as long as the outermost section.
//
// An interrupt reads as the task that it interrupts, perhaps in the middle of these functions. It must leave by the
// slot that it came by. That is why leaving prefers a nested section where entering would have nested, and breaks a tie
// between epochs in the order of the table above.
namespace ksync::detail {

/// Before the first reader.
inline void prepare_task_rows() noexcept
{
    task_rows::all([](ksync_task_row& row) {
        row.recent.store(row.entries, relaxed);
        return true;
    });
}

/// The slots that the calling task has.
class own_task_slots {
public:
    explicit own_task_slots(uintptr_t task) noexcept : task_(task) {}

    static bool exist() noexcept
    {
        const own_task_slots own(task_key());
        ksync_task_slot& home = own.home_in(task_rows::own());
        return own.nearest(home).slot || own.newest_beyond(home, {}).slot;
    }

    /// With preemption off.
    [[gnu::always_inline]] void enter(ksync_task_slot& recent) const noexcept
    {
        if (const held own = if_own(&recent); own.slot)
            own.nest();
        else
            search_and_enter();
    }

    [[gnu::always_inline]] void leave(ksync_task_slot& recent) const noexcept
    {
        if (const held own = if_own(&recent); own.has_nested())
            own.unnest();
        else
            search_and_leave();
    }

private:
    /// One of them, or none. Its state stays as it was found, since an interrupt restores it.
    struct held {
        ksync_task_slot* slot = nullptr;
        u64 state = 0;
        bool is_spare = false;

        [[nodiscard]] u64 epoch() const noexcept { return state & ~(one_epoch - 1); }
        [[nodiscard]] u64 depth() const noexcept { return state % one_epoch; }
        [[nodiscard]] bool has_nested() const noexcept { return depth() != 0; }
        void unnest() const noexcept { change_to(state - 1); }

        void nest() const noexcept
        {
            if (depth() == one_epoch - 1) [[unlikely]]
                return nest_too_deeply();
            change_to(state + 1);
        }

        void change_to(u64 next) const noexcept
        {
            // Release pairs with holds_up(), which may see this in place of the store in ksync_note_epoch().
            slot->state.store(next, release);
        }
    };

    static spare_slots& spares() noexcept { return the_one<spare_slots>(); }

    /// The kernel only warns, so the task goes on as a reader without a slot, which is also how it leaves last.
    [[gnu::cold, gnu::noinline]] static void nest_too_deeply() noexcept
    {
        if (!spares().may_be_slotless(task_key()))
            report_misuse("read-side critical sections nest too deeply");
        spares().add_slotless(task_key());
    }

    [[gnu::always_inline]] held if_own(ksync_task_slot* slot) const noexcept
    {
        if (slot->task.load(relaxed) != task_ + KSYNC_SLOT_TAKEN)
            return {};
        return {slot, slot->state.load(relaxed)};
    }

    [[nodiscard]] ksync_task_slot& home_in(ksync_task_row& row) const noexcept
    {
        return row.entries[(scatter(task_) >> 59) % KSYNC_SLOTS_PER_ROW];
    }

    /// A task has at most one.
    [[nodiscard]] held spare() const noexcept
    {
        held found;
        spares().find(task_, [&](ksync_task_slot& slot) { return (found = if_own(&slot)).slot != nullptr; });
        found.is_spare = true;
        return found;
    }

    [[nodiscard]] held nearest(ksync_task_slot& home) const noexcept
    {
        const held at_home = if_own(&home);
        return at_home.slot ? at_home : spare();
    }

    /// The newest of those that nearest() did not look at, and of what it `found`, which wins a tie.
    [[nodiscard]] held newest_beyond(ksync_task_slot& home, held found) const noexcept
    {
        const auto consider = [&found](held other) {
            if (other.slot && (!found.slot || !reached(found.epoch(), other.epoch())))
                found = other;
        };
        if (found.slot == &home)
            consider(spare());
        task_rows::all([&](ksync_task_row& row) {
            if (&home_in(row) != &home)
                consider(if_own(&home_in(row)));
            return true;
        });
        return found;
    }

    [[gnu::noinline]] void search_and_enter() const noexcept
    {
        ksync_task_row& row = task_rows::own();
        ksync_task_slot& home = home_in(row);
        row.recent.store(&home, relaxed);
        // Acquire pairs with ksync_free_slot(), whose caller may have migrated.
        if (!is_taken(home.task.load(acquire))) [[likely]]
            return ksync_take_slot(&home, task_);
        if (const held own = nearest(home); own.slot)
            return own.nest();
        if (ksync_task_slot* const claimed = spares().claim(task_)) {
            note_slow_path(slow_path::spare_slot);
            return ksync_note_epoch(claimed);
        }
        if (const held distant = newest_beyond(home, {}); distant.slot) {
            note_slow_path(slow_path::distant_slot);
            return distant.nest();
        }
        note_slow_path(slow_path::without_slot);
        spares().add_slotless(task_);
        light_fence(); // pairs with the heavy fence: a grace period sees the count, or we see the update
    }

    [[gnu::noinline]] void search_and_leave() const noexcept
    {
        ksync_task_slot& home = home_in(task_rows::own());
        held own = nearest(home);
        // None is newer than the current epoch, which spares most callers a load from each CPU's row.
        if (!own.slot || (!own.has_nested() && own.epoch() != reader_epoch().load(relaxed)))
            own = newest_beyond(home, own);
        if (!own.slot)
            leave_without_slot();
        else if (own.has_nested())
            own.unnest();
        else if (own.is_spare)
            spares().free(*own.slot, task_);
        else
            ksync_free_slot(own.slot, task_);
    }

    void leave_without_slot() const noexcept
    {
        // A count below zero would hold up every grace period for good.
        if (!spares().may_be_slotless(task_))
            return report_misuse("a read-side critical section ends that has not begun");
        spares().remove_slotless(task_);
    }

    const uintptr_t task_;
};

inline void ksync_enter_slowly(ksync_task_slot* recent, uintptr_t task) { own_task_slots(task).enter(*recent); }
inline void ksync_leave_slowly(ksync_task_slot* recent, uintptr_t task) { own_task_slots(task).leave(*recent); }

} // namespace ksync::detail
