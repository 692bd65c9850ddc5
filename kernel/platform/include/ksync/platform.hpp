// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/kernel.h>
#include <ksync/detail/native/placement.hpp>
#include <ksync/detail/native/split_word.hpp>
#include <ksync/detail/native/storage.hpp>
#include <ksync/detail/native/system.hpp>
#include <ksync/detail/native/wait.hpp>
#include <ksync/detail/no_process.hpp>

// The platform of a kernel module. ksync_core.ko holds its state.

#define KSYNC_PLATFORM_KERNEL 1

namespace ksync::detail {

/// retire() may be called where nothing may sleep, and callbacks may sleep.
inline constexpr bool callers_may_run_callbacks = false;
inline bool may_sleep_here() noexcept { return ksync_kernel_may_sleep(); }

/// Acts as a fence(seq_cst) towards any thread that calls heavy_fence().
[[gnu::always_inline]] inline void light_fence() noexcept { compiler_fence(); }

/// A module has nowhere to keep a number for each task.
inline constexpr u32 numbered_threads = 0;
inline u32 thread_number_if_known() noexcept { return ~u32{0}; }
inline void give_thread_a_number() noexcept {}
inline std::uintptr_t thread_key() noexcept { return thread_id(); }

inline queue_position this_queue_position() noexcept { return {current_cpu(), ksync_kernel_context_level()}; }

inline reader_slot& enter_reader_slot() noexcept { return *slot_of(ksync_kernel_enter_reader()); }

inline reader_slot& entered_reader_slot() noexcept { return *own_reader_slot(); }

inline void leave_reader_slot(reader_slot& slot) noexcept
{
    ksync_kernel_leave_reader(reinterpret_cast<ksync_os_reader*>(&slot));
}

/// The kernel has no exceptions, so the caller's fallback runs.
inline void throw_out_of_memory() noexcept {}

inline void disable_preemption() noexcept { ksync_kernel_preempt_disable(); }

inline void enable_preemption() noexcept { ksync_kernel_preempt_enable(); }

inline bool preemption_is_disabled() noexcept { return ksync_kernel_preemption_is_disabled(); }

/// Switches tasks on each CPU, which is a full fence there.
inline void run_on_each_cpu_in_turn() noexcept { ksync_kernel_run_on_each_cpu_in_turn(); }

} // namespace ksync::detail
