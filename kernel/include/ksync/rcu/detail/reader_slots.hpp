// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/memb_read_side.h>
#include <ksync/detail/reader_epoch.hpp>

// Where the readers of rcu_memb publish their state, outside the kernel. All domains share it.
namespace ksync::detail {

/// It begins as a ksync_memb_slot. thread_detector says what it means.
struct reader_slot {
    atomic<u64> depth;
    u64 lease = 0;
    atomic<u64> announced;
    u32 fenced_reads = 0;
    u32 thread = 0;

    /// For a stall warning.
    [[nodiscard]] u32 owner() const noexcept { return __atomic_load_n(&thread, __ATOMIC_RELAXED); }
};

static_assert(offsetof(reader_slot, lease) == offsetof(ksync_memb_slot, lease));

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
    [[gnu::always_inline]] static reader_slot* own_if_any() noexcept { return memb_slots::own_if_any(); }

    template <std::predicate<const reader_slot&> F>
    static bool all(F holds) noexcept
    {
        return memb_slots::all(holds);
    }

private:
    [[gnu::cold, gnu::noinline]] static reader_slot& enter_first() noexcept
    {
        reader_slot& slot = memb_slots::own();
        __atomic_store_n(&slot.thread, thread_id(), __ATOMIC_RELAXED);
        return slot;
    }
};

} // namespace ksync::detail
