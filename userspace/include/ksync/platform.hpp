// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/native/storage.hpp>
#include <ksync/detail/native/system.hpp>
#include <ksync/detail/native/wait.hpp>

// The platform of a Linux program. libksync holds its state, once for the whole process.

namespace ksync::detail {

extern "C" {
/// Null until the thread first needs it. Initial-exec access is a single load, and signal-safe.
[[gnu::tls_model("initial-exec")]] extern __thread ksync_os_reader* ksync_this_reader;

/// Set once membarrier is known to work, and never cleared.
extern atomic<bool> ksync_writers_pay_for_fences;

[[gnu::cold, gnu::returns_nonnull]] ksync_os_reader* ksync_register_thread() noexcept;
[[gnu::cold]] void ksync_reader_pays_for_fence() noexcept;
u32 ksync_this_queue_row() noexcept;
[[noreturn]] void ksync_throw_out_of_memory();
}

/// Whether retire() may run callbacks that are due.
inline constexpr bool callers_may_run_callbacks = true;

/// Acts as a fence(seq_cst) towards any thread that calls heavy_fence().
[[gnu::always_inline]] inline void light_fence() noexcept
{
    if (ksync_writers_pay_for_fences.load(relaxed)) [[likely]]
        compiler_fence();
    else
        ksync_reader_pays_for_fence();
}

inline queue_position this_queue_position() noexcept { return {ksync_this_queue_row(), 0}; }

[[gnu::always_inline]] inline reader_slot& enter_reader_slot() noexcept
{
    ksync_os_reader* reader = ksync_this_reader;
    if (!reader) [[unlikely]]
        reader = ksync_register_thread();
    return *slot_of(reader);
}

[[gnu::always_inline]] inline reader_slot& entered_reader_slot() noexcept { return *slot_of(ksync_this_reader); }

[[gnu::always_inline]] inline void leave_reader_slot(reader_slot&) noexcept {}

inline void throw_out_of_memory() { ksync_throw_out_of_memory(); }

} // namespace ksync::detail
