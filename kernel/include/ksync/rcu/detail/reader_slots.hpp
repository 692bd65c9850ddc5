// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/reader_epoch.hpp>

// Where the readers of rcu_memb publish their state, outside the kernel. All domains share it.
namespace ksync::detail {

KSYNC_DECLARE_THREAD_WORD(reader_word);

/// thread_detector says what these mean.
struct reader_slot {
    /// Beside an announced epoch.
    static constexpr u64 without_lease = 1;

    atomic<u64> depth;
    atomic<u64> announced;
    /// A revoked lease under which a grace period has found the thread idle.
    mutable atomic<u64> spent_lease;
    reader_word::view word;
    /// What the word goes back to when `depth` reaches 0. No other thread reads this.
    u64 saved_word = 0;
    u32 fenced_reads = 0;
    u32 thread = 0;

    /// For a stall warning.
    [[nodiscard]] u32 owner() const noexcept { return __atomic_load_n(&thread, __ATOMIC_RELAXED); }
};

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
