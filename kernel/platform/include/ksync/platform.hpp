// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/local_storage.hpp>
#include <ksync/detail/native/placement.hpp>
#include <ksync/detail/native/split_word.hpp>
#include <ksync/detail/native/system.hpp>
#include <ksync/detail/native/wait.hpp>
#include <ksync/detail/no_process.hpp>
#include <ksync/detail/sleep_mode.hpp>

#include <ksync/detail/native/spin_timer.hpp>

// The platform of a kernel module. ksync_core.ko holds its state.

#define KSYNC_PLATFORM_KERNEL 1

namespace ksync::detail {

/// retire() may be called where nothing may sleep, and callbacks may sleep.
inline constexpr bool callers_may_run_callbacks = false;
inline constexpr bool queues_callbacks_per_cpu = true;
inline bool may_sleep_here() noexcept { return ksync_kernel_may_sleep(); }
inline bool must_not_sleep_here() noexcept { return ksync_kernel_must_not_sleep(); }
/// As the kernel's, it also holds while softirqs are off.
inline bool in_interrupt() noexcept { return ksync_kernel_in_interrupt(); }

/// Acts as a fence(seq_cst) towards any thread that calls heavy_fence().
[[gnu::always_inline]] inline void light_fence() noexcept { compiler_fence(); }

/// A module has nowhere to keep a number for each task.
inline constexpr u32 numbered_threads = 0;
inline u32 thread_number_if_known() noexcept { return ~u32{0}; }
inline u32 thread_numbers_used() noexcept { return 0; }
inline void give_thread_a_number() noexcept {}
inline std::uintptr_t thread_key() noexcept { return thread_id(); }

inline uintptr_t task_key() noexcept { return ksync_kernel_current_task(); }
inline u32 thread_id_of_task(uintptr_t task) noexcept { return ksync_kernel_pid_of_task(task); }

inline u32 cpu_number_limit() noexcept { return ksync_kernel_cpu_number_limit(); }
inline u32 local_number() noexcept { return current_cpu(); }
/// Asking would cost each waiter more than it costs an interrupt to find the first node taken.
inline u32 context_level() noexcept { return 0; }

template <Object T>
T* allocate_array_at_once(std::size_t count) noexcept
{
    return static_cast<T*>(ksync_kernel_allocate_at_once(count * sizeof(T)));
}

/// The kernel has no exceptions, so the caller's fallback runs.
inline void throw_out_of_memory() noexcept {}

inline void disable_preemption() noexcept { ksync_kernel_preempt_disable(); }

inline void enable_preemption() noexcept { ksync_kernel_preempt_enable(); }

inline bool preemption_is_disabled() noexcept { return ksync_kernel_preemption_is_disabled(); }

class interrupt_mask {
public:
    static interrupt_mask save_and_mask() noexcept
    {
        interrupt_mask saved;
        saved.flags_ = static_cast<u32>(ksync_kernel_irq_save());
        return saved;
    }

    void restore() const noexcept { ksync_kernel_irq_restore(flags_); }

private:
    u32 flags_ = 0;
};

/// For a long loop in a context that may sleep.
inline void allow_rescheduling() noexcept { ksync_kernel_allow_rescheduling(); }

/// Like park(), but the hung-task detector sees it.
inline void park_for_lock(const atomic<u32>& word, u32 expected, u64 timeout_ns) noexcept
{
    ksync_kernel_park_for_lock(reinterpret_cast<const u32*>(&word), expected, timeout_ns);
}

} // namespace ksync::detail
