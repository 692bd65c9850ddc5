// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/native/split_word.hpp>
#include <ksync/detail/native/storage.hpp>
#include <ksync/detail/native/system.hpp>
#include <ksync/sim/placement.hpp>
#include <ksync/sim/wait.hpp>

#include <ksync/detail/native/spin_timer.hpp>
#include <ksync/detail/no_kernel.hpp>
#include <ksync/detail/no_process.hpp>

// The simulator's platform: a program's atomics and storage, in simulated time. The system behind
// it is in tools/sim/subjects/system.hpp.
namespace ksync::detail {

inline constexpr bool callers_may_run_callbacks = true;
/// As in userspace.
inline constexpr u32 numbered_threads = 32;

inline bool may_sleep_here() noexcept { return true; }
inline bool in_interrupt() noexcept { return false; }
inline void light_fence() noexcept {}
inline void throw_out_of_memory() noexcept {}

inline u32 thread_number_if_known() noexcept { return sim::this_core(); }
inline u32 thread_numbers_used() noexcept { return sim::core_count(); }
inline void give_thread_a_number() noexcept {}
inline std::uintptr_t thread_key() noexcept { return thread_id(); }
inline queue_position this_queue_position() noexcept { return {sim::this_core(), 0}; }
inline queue_row& own_queue_row() noexcept { return queue_row_at(sim::this_core()); }

inline reader_slot& enter_reader_slot() noexcept { return *own_reader_slot(); }
inline reader_slot& entered_reader_slot() noexcept { return *own_reader_slot(); }
inline void leave_reader_slot(reader_slot&) noexcept {}

} // namespace ksync::detail
