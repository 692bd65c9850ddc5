// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/cancellation.hpp>
#include <ksync/detail/exit.hpp>
#include <ksync/detail/local_storage.hpp>
#include <ksync/detail/native/placement.hpp>
#include <ksync/detail/native/split_word.hpp>
#include <ksync/detail/native/system.hpp>
#include <ksync/detail/native/wait.hpp>
#include <ksync/detail/process_watch.hpp>
#include <ksync/detail/spin_trials.hpp>
#include <ksync/detail/static_thread_word.hpp>

#include <ksync/detail/native/spin_timer.hpp>
#include <ksync/detail/no_kernel.hpp>

// The platform of a Linux program. libksync holds its state, once for the whole process.

namespace ksync::detail {

extern "C" {
/// Set once membarrier is known to work, and never cleared.
extern atomic<bool> ksync_writers_pay_for_fences;

[[gnu::cold]] void ksync_register_thread() noexcept;
[[gnu::cold]] void ksync_reader_pays_for_fence() noexcept;

[[noreturn]] void ksync_throw_out_of_memory();
}

struct thread_state {
    /// All ones until the thread first needs one.
    u32 number = ~u32{0};
    storage_link* links = nullptr;
};

KSYNC_DECLARE_THREAD_LOCAL(thread_state, own_state);

inline constexpr bool can_fork = true;
/// Whether retire() may run callbacks that are due.
inline constexpr bool callers_may_run_callbacks = true;
inline bool may_sleep_here() noexcept { return true; }
/// A signal handler cannot be told from its thread.
inline bool in_interrupt() noexcept { return false; }
inline u32 context_level() noexcept { return 0; }

#define KSYNC_PLATFORM_MAY_LACK_HEAVY_FENCE 1
/// Once this holds, light_fence() is no more than compiler_fence().
[[gnu::always_inline]] inline bool writers_pay_for_fences() noexcept
{
    return ksync_writers_pay_for_fences.load(relaxed);
}

/// Acts as a fence(seq_cst) towards any thread that calls heavy_fence().
[[gnu::always_inline]] inline void light_fence() noexcept
{
    if (writers_pay_for_fences()) [[likely]]
        compiler_fence();
    else
        ksync_reader_pays_for_fence();
}

/// No two living threads have the same number, and numbers are as small as can be. This many get slots in each object.
inline constexpr u32 numbered_threads = 32;
[[gnu::always_inline]] inline u32 thread_number_if_known() noexcept { return own_state().number; }
/// Above every number so far. After a full fence, this misses only threads that will see what came before the fence.
inline u32 thread_numbers_used() noexcept { return ksync_thread_numbers_used.load(relaxed); }

/// Never 0, and no two living threads have the same. Cheaper than thread_id().
[[gnu::always_inline]] inline std::uintptr_t thread_key() noexcept
{
    return reinterpret_cast<std::uintptr_t>(&own_state());
}

inline void give_thread_a_number() noexcept
{
    if (thread_number_if_known() == ~u32{0}) [[unlikely]]
        ksync_register_thread();
}

inline u32 local_number() noexcept
{
    give_thread_a_number();
    return thread_number_if_known();
}

inline void throw_out_of_memory() { ksync_throw_out_of_memory(); }

} // namespace ksync::detail
