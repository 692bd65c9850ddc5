// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/memb_read_side.h>
#include <ksync/platform.hpp>

// Where the readers of rcu_memb publish their state. All domains share it.
namespace ksync::detail {

/// Every reader loads this and only grace periods store to it, so it has a cache line to itself.
struct alignas(cache_line) epoch_line {
    static epoch_line& static_instance() noexcept;

    atomic<u64> epoch{u64{1} << 16};
};

// C linkage lets ksync_core.ko export it.
extern "C" epoch_line ksync_reader_epoch;

inline epoch_line& epoch_line::static_instance() noexcept { return ksync_reader_epoch; }

[[gnu::always_inline]] inline atomic<u64>& reader_epoch() noexcept { return the_one<epoch_line>().epoch; }

/// C++'s view of a ksync_memb_slot.
struct reader_slot {
    atomic<u64> state;
    u32 thread = 0;

    /// For a stall warning.
    [[nodiscard]] u32 owner() const noexcept { return __atomic_load_n(&thread, __ATOMIC_RELAXED); }
};

#ifdef KSYNC_PLATFORM_KERNEL

/// A task borrows a slot of its CPU. That is kernel/lib/memb_slots.c, where turning preemption off costs no call.
struct reader_slots {
    static reader_slot& enter() noexcept { return *from_c(ksync_memb_enter_slot()); }
    static reader_slot& entered() noexcept { return *from_c(ksync_memb_entered_slot()); }
    static void leave(reader_slot& slot) noexcept { ksync_memb_leave_slot(reinterpret_cast<ksync_memb_slot*>(&slot)); }
    static reader_slot* own_if_any() noexcept { return from_c(ksync_memb_own_slot()); }

    template <std::predicate<const reader_slot&> F>
    static bool all(F holds) noexcept
    {
        u32 cursor = 0;
        while (const reader_slot* slot = from_c(ksync_memb_next_slot(&cursor))) {
            if (!holds(*slot))
                return false;
        }
        return true;
    }

    /// Readers for whom their CPU had no slot left. Ask after a full fence.
    static bool has_slotless() noexcept { return ksync_memb_has_slotless_readers(); }
    static void await_slotless() noexcept { ksync_kernel_synchronize_rcu(); }

private:
    static reader_slot* from_c(ksync_memb_slot* slot) noexcept { return reinterpret_cast<reader_slot*>(slot); }
};

#else

KSYNC_DECLARE_LOCAL(reader_slot, memb_slots);

/// Each thread has a slot of its own.
struct reader_slots {
    [[gnu::always_inline]] static reader_slot& enter() noexcept
    {
        reader_slot* const slot = own_if_any();
        if (!slot) [[unlikely]]
            return enter_first();
        return *slot;
    }

    [[gnu::always_inline]] static reader_slot& entered() noexcept { return *own_if_any(); }
    [[gnu::always_inline]] static void leave(reader_slot&) noexcept {}
    [[gnu::always_inline]] static reader_slot* own_if_any() noexcept { return memb_slots::own_if_any(); }

    template <std::predicate<const reader_slot&> F>
    static bool all(F holds) noexcept
    {
        return memb_slots::all(holds);
    }

    static bool has_slotless() noexcept { return false; }
    static void await_slotless() noexcept {}

private:
    [[gnu::cold, gnu::noinline]] static reader_slot& enter_first() noexcept
    {
        reader_slot& slot = memb_slots::own();
        __atomic_store_n(&slot.thread, thread_id(), __ATOMIC_RELAXED);
        return slot;
    }
};

#endif

} // namespace ksync::detail
