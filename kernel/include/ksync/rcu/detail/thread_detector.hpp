// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rcu/detail/grace_periods.hpp>
#include <ksync/rcu/detail/reader_slots.hpp>

// What the read side, which C shares, runs on here.
#define KSYNC_PLATFORM_LOAD(word, order) (word).load(order)
#define KSYNC_PLATFORM_STORE(word, value, order) (word).store(value, order)
#define KSYNC_PLATFORM_LIGHT_FENCE light_fence

namespace ksync::detail {

/// rcu_memb where each thread has storage of its own.
///
/// A reader's slot holds (epoch, depth): the epoch that its outermost read-side critical section saw, and the nesting
/// depth. A grace period advances the epoch and waits for slots with an older epoch and a nonzero depth. The epoch has
/// 48 bits, so one pass over the readers is enough.
class thread_detector {
public:
    static constexpr const char* name = "rcu_memb";

    [[gnu::always_inline]] static no_token read_lock() noexcept
    {
        reader_slot& slot = reader_slots::enter();
        KSYNC_MEMB_ENTER(KSYNC_PLATFORM, slot.state, slot.beyond, reader_epoch());
        return {};
    }

    [[gnu::always_inline]] static void read_unlock(no_token) noexcept
    {
        reader_slot& slot = reader_slots::entered();
        KSYNC_MEMB_LEAVE(KSYNC_PLATFORM, slot.state, slot.beyond);
    }

    static bool wait_for_readers(reader_wait how_long) noexcept
    {
        // The caller's fence makes this a release, which pairs with read_lock().
        const u64 target = reader_epoch().fetch_add(one_epoch, relaxed) + one_epoch;
        if (all_have_seen(target)) {
            note_slow_path(slow_path::all_have_seen);
            return true;
        }
        heavy_fence(); // pairs with the light fence in read_lock()
        return reader_slots::all([&](const reader_slot& slot) {
            return how_long.wait([&] {
                const u64 state = slot.state.load(acquire); // pairs with the reader's stores
                return is_reading(state) && !reached(state, target) ? slot.owner() : no_reader;
            });
        });
    }

    static bool may_be_reading() noexcept
    {
        const reader_slot* own = reader_slots::own_if_any();
        return own && is_reading(own->state.load(relaxed));
    }

    template <std::invocable Wait>
    static void block(Wait wait) noexcept
    {
        if (KSYNC_CONFIG_DEBUG_RCU && may_be_reading())
            report_misuse("a grace period is awaited inside a read section");
        wait();
    }

private:
    static constexpr bool is_reading(u64 state) noexcept { return KSYNC_MEMB_DEPTH(state) != 0; }

    /// Busy readers publish the new epoch sooner than the heavy fence could reach them. Only a slot that stays behind
    /// is ambiguous: its reader's entry may still be in a store buffer.
    static bool all_have_seen(u64 target) noexcept
    {
        const reader_slot* own = reader_slots::own_if_any();
        return reader_slots::all([&](const reader_slot& slot) {
            if (&slot == own)
                return !is_reading(slot.state.load(relaxed));
            // One that has not read since the last grace period is not busy.
            if (!reached(slot.state.load(relaxed), target - one_epoch))
                return false;
            // Acquire pairs with the reader's stores.
            return spin_briefly(brief_spin_ns, [&] { return slot.state.load(acquire) - target < one_epoch; });
        });
    }
};

} // namespace ksync::detail
