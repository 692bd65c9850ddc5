// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/fast_path/task_reader.h>
#include <ksync/detail/slow_path.hpp>
#include <new>
#include <span>

namespace ksync::detail {

constexpr bool is_taken(uintptr_t task_of_slot) noexcept { return (task_of_slot & KSYNC_SLOT_TAKEN) != 0; }

/// Slots for the tasks whose place in their CPU's row is taken: a hash table that grows by levels, each four times as
/// large as the last. A task has one bucket in each level.
///
/// A reader cannot allocate. If its buckets are full, it is only counted, and a grace period then has the table grown,
/// so that later readers get slots and the count falls to zero.
class spare_slots : non_movable {
public:
    constexpr spare_slots() noexcept : job_(*this) {}

    static spare_slots& static_instance() noexcept;

    /// The first of the task's slots that `fits`, or null.
    template <std::predicate<ksync_task_slot&> F>
    ksync_task_slot* find(uintptr_t task, F fits) noexcept
    {
        ksync_task_slot* const first = find_in(0, first_, task, fits);
        return first ? first : find_in_added(task, fits);
    }

    /// Returns null if there is no room.
    ksync_task_slot* claim(uintptr_t task) noexcept
    {
        const auto take = [task](ksync_task_slot& slot) {
            uintptr_t last = slot.task.load(relaxed);
            // Acquire pairs with ksync_free_slot().
            return !is_taken(last) &&
                   slot.task.compare_exchange_strong(last, task + KSYNC_SLOT_TAKEN, acquire, relaxed);
        };
        if (ksync_task_slot* const first = find_in(0, first_, task, take))
            return first;
        const u32 levels = levels_.load(relaxed);
        // Counted first, since an interrupt may nest in the slot as soon as it is taken.
        taken_in_added_.fetch_add(1, relaxed);
        compiler_fence();
        if (ksync_task_slot* const added = find_in_added(task, take))
            return added;
        taken_in_added_.fetch_sub(1, relaxed);
        wanted_levels_.store(levels + 1, relaxed);
        return nullptr;
    }

    void free(ksync_task_slot& slot, uintptr_t task) noexcept
    {
        ksync_free_slot(&slot, task);
        if (reinterpret_cast<uintptr_t>(&slot) - reinterpret_cast<uintptr_t>(first_) >= sizeof(first_))
            taken_in_added_.fetch_sub(1, release); // pairs with all()
    }

    /// After the heavy fence. It leaves out the added levels while they are empty, as they are but for a burst.
    template <std::predicate<const ksync_task_slot&> F>
    bool all(F holds) noexcept
    {
        const u32 levels = taken_in_added_.load(acquire) == 0 ? 1 : known_levels(); // pairs with free()
        for (u32 level = 0; level < levels; ++level) {
            for (const bucket& each : std::span<bucket>(level == 0 ? first_ : added(level), size_of(level))) {
                for (const ksync_task_slot& slot : each.entries) {
                    if (!holds(slot))
                        return false;
                }
            }
        }
        return true;
    }

    void add_slotless(uintptr_t task) noexcept
    {
        slotless_like(task).fetch_add(1, relaxed);
        slotless_.fetch_add(1, relaxed);
    }

    void remove_slotless(uintptr_t task) noexcept
    {
        slotless_like(task).fetch_sub(1, relaxed);
        slotless_.fetch_sub(1, release); // pairs with has_slotless()
    }

    [[nodiscard]] bool has_slotless() const noexcept
    {
        return slotless_.load(acquire) != 0; // pairs with remove_slotless()
    }

    /// Also true while another task with its hash is.
    [[nodiscard]] bool may_be_slotless(uintptr_t task) noexcept { return slotless_like(task).load(relaxed) != 0; }

    /// Never waits: the caller may be what the allocator is waiting for.
    void grow_if_wanted() noexcept
    {
        // Acquire pairs with run_in_background(), which has then begun.
        if (lacks_a_level() && !is_growing_.exchange(true, acquire) && !job_.schedule())
            is_growing_.store(false, relaxed);
    }

    /// When no reader or grace period is left.
    void free_added_levels() noexcept
    {
        job_.stop();
        for (u32 level = 1; level < levels_.load(relaxed); ++level)
            free_array(added(level));
    }

private:
    friend background_job<spare_slots>;

    /// The last has as many slots as Linux can have tasks.
    static constexpr u32 most_levels = threshold(8, 2);
    static constexpr u32 first_size = threshold(64);
    static constexpr u32 hashes = threshold(4096, 1);

    struct alignas(cache_line) bucket {
        ksync_task_slot entries[threshold(4)];
    };

    static constexpr u32 size_of(u32 level) noexcept { return first_size << threshold(2) * level; }

    [[nodiscard]] u32 known_levels() const noexcept
    {
        return levels_.load(acquire); // pairs with run_in_background()
    }

    [[nodiscard]] bucket* added(u32 level) const noexcept { return added_[level]; }

    template <std::predicate<ksync_task_slot&> F>
    static ksync_task_slot* find_in(u32 level, bucket* buckets, uintptr_t task, F& fits) noexcept
    {
        for (ksync_task_slot& slot : buckets[(scatter(task) >> 32) % size_of(level)].entries) {
            if (fits(slot))
                return &slot;
        }
        return nullptr;
    }

    template <std::predicate<ksync_task_slot&> F>
    ksync_task_slot* find_in_added(uintptr_t task, F& fits) noexcept
    {
        ksync_task_slot* found = nullptr;
        for (u32 level = 1, levels = known_levels(); !found && level < levels; ++level)
            found = find_in(level, added(level), task, fits);
        return found;
    }

    atomic<u32>& slotless_like(uintptr_t task) noexcept { return slotless_by_hash_[(scatter(task) >> 40) % hashes]; }

    [[nodiscard]] bool lacks_a_level() const noexcept
    {
        const u32 levels = levels_.load(relaxed);
        return wanted_levels_.load(relaxed) > levels && levels < most_levels;
    }

    void run_in_background() noexcept
    {
        const u32 level = levels_.load(relaxed);
        if (bucket* const buckets = lacks_a_level() ? allocate_array<bucket>(size_of(level)) : nullptr) {
            for (bucket& each : std::span(buckets, size_of(level)))
                new (&each) bucket{};
            note_slow_path(slow_path::table_grows);
            added_[level] = buckets;
            levels_.store(level + 1, release); // pairs with known_levels()
        }
        is_growing_.store(false, release); // pairs with grow_if_wanted()
    }

    atomic<u32> taken_in_added_;
    atomic<u32> wanted_levels_;
    atomic<bool> is_growing_;
    background_job<spare_slots> job_;
    alignas(cache_line) atomic<u32> levels_{1};
    plain<bucket*> added_[most_levels]{};
    bucket first_[first_size]{};
    /// The read-side critical sections that found no room.
    atomic<u64> slotless_;
    atomic<u32> slotless_by_hash_[hashes];
};

// C linkage lets ksync_core.ko export it.
extern "C" spare_slots ksync_spare_slots;

inline spare_slots& spare_slots::static_instance() noexcept { return ksync_spare_slots; }

} // namespace ksync::detail
