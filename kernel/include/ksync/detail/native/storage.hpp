// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/native/atomic.hpp>
#include <ksync/detail/native/os.h>

#include <ksync/detail/context_storage.hpp>

// Typed forms of the storage that the system keeps for each thread or CPU, and for all of them.

namespace ksync::detail {

/// How many cache lines a counter is spread over.
inline constexpr u32 reader_stripes = 32;

/// How many buckets the wait table has.
inline constexpr u32 wait_buckets = 256;

/// The singleton T of the process or kernel. A platform that runs many executions makes one for each.
template <Object T>
T& the_one() noexcept
{
    return T::static_instance();
}

/// How many slots of a held_lock_table are used.
inline constexpr u32 tracked_locks = held_lock_table::capacity;

static_assert(sizeof(queue_row) <= KSYNC_OS_QUEUE_ROW_BYTES);

inline queue_row& queue_row_at(u32 row) noexcept { return *static_cast<queue_row*>(ksync_os_queue_row(row)); }

template <std::predicate<const queue_row&> F>
bool any_queue_row(F holds) noexcept
{
    u32 cursor = 0;
    while (const auto* row = static_cast<const queue_row*>(ksync_os_next_queue_row(&cursor))) {
        if (holds(*row))
            return true;
    }
    return false;
}

/// Every reader loads this and only grace periods store to it, so it has a cache line to itself.
struct alignas(cache_line) epoch_line {
    atomic<u64> epoch{u64{1} << 16};
};

extern "C" epoch_line ksync_reader_epoch;

[[gnu::always_inline]] inline atomic<u64>& reader_epoch() noexcept { return ksync_reader_epoch.epoch; }

[[gnu::always_inline]] inline reader_slot* slot_of(ksync_os_reader* reader) noexcept
{
    return reinterpret_cast<reader_slot*>(reader);
}

inline reader_slot* own_reader_slot() noexcept { return slot_of(ksync_os_own_reader()); }

inline u32 reader_slot_owner(const reader_slot& slot) noexcept
{
    return __atomic_load_n(&reinterpret_cast<const ksync_os_reader*>(&slot)->thread, __ATOMIC_RELAXED);
}

/// After a full fence, this misses only readers that will see what came before the fence.
template <std::predicate<const reader_slot&> F>
bool all_reader_slots(F holds) noexcept
{
    u32 cursor = 0;
    while (const reader_slot* slot = slot_of(ksync_os_next_reader(&cursor))) {
        if (!holds(*slot))
            return false;
    }
    return true;
}

} // namespace ksync::detail
