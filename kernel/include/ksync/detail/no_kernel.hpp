// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>

// For a platform without preemption control, interrupts, a hung-task detector or signals that end a wait.
// Include it after park().
namespace ksync::detail {

#ifndef KSYNC_PLATFORM_HAS_PREEMPTION
inline void disable_preemption() noexcept {}
inline void enable_preemption() noexcept {}
#endif

struct interrupt_mask {
    static interrupt_mask save_and_mask() noexcept { return {}; }
    static void restore() noexcept {}
};

inline bool must_not_sleep_here() noexcept { return false; }
inline void allow_rescheduling() noexcept {}

inline uintptr_t task_key() noexcept { return 2 * uintptr_t{thread_id()}; }
inline u32 thread_id_of_task(uintptr_t task) noexcept { return static_cast<u32>(task / 2); }

inline constexpr bool queues_callbacks_per_cpu = false;
inline u32 cpu_number_limit() noexcept { return reader_stripes; }

template <Object T>
T* allocate_array_at_once(std::size_t count) noexcept
{
    return allocate_array<T>(count);
}

inline void park_for_lock(const atomic<u32>& word, u32 expected, u64 timeout_ns) noexcept
{
    park(word, expected, timeout_ns);
}

inline constexpr bool has_signals = false;

/// Empty, since all sleeps are alike here.
struct sleep_mode {
    constexpr sleep_mode() noexcept = default;
    constexpr explicit sleep_mode(sleep_state) noexcept {}

    static constexpr bool is_interrupted() noexcept { return false; }
    static constexpr bool may_freeze() noexcept { return false; }

    template <std::invocable<const atomic<u32>&, u32, u64> Park>
    [[gnu::always_inline]] static void sleep(const atomic<u32>& word, u32 expected, u64 timeout_ns, Park plain_park)
    {
        plain_park(word, expected, timeout_ns);
    }
};

} // namespace ksync::detail
