// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/native/atomic.hpp>
#include <ksync/detail/native/os.h>

namespace ksync::detail {

/// The counters that a thread has raised, which are all that stay raised in its child.
struct raised_counters {
    static constexpr u32 capacity = 15;

    /// May exceed the capacity.
    u32 count;
    atomic<u32>* counters[capacity];
};

struct linux_futex_system;
struct queue_row;

/// All that inline code knows of the calling thread.
struct thread_state {
    /// Null until the thread first needs it.
    ksync_os_reader* reader = nullptr;
    /// The same if light fences cost nothing, and else null.
    ksync_os_reader* unfenced_reader = nullptr;
    /// Its record's index, or all ones.
    u32 number = ~u32{0};
    /// 0 until the thread first needs it. Unlike thread_id(), it changes in the child of a fork().
    u32 linux_id = 0;
    /// Set and cleared with `reader`.
    queue_row* row = nullptr;
    raised_counters raised{};
    /// Heads the list of the PI futexes that it holds.
    linux_futex_system* newest_futex = nullptr;
};

static_assert(offsetof(thread_state, unfenced_reader) == sizeof(ksync_os_reader*), "inline C loads it, and `reader`");

extern "C" {
/// Initial-exec access needs no call, and is signal-safe.
[[gnu::tls_model("initial-exec")]] extern __thread thread_state ksync_thread_state;
[[gnu::returns_nonnull]] thread_state* ksync_find_thread_state() noexcept;
}

/// Found anew each time. A compiler takes a thread-local's address to be constant, but a fiber may
/// resume on another thread.
[[gnu::always_inline]] inline thread_state& own_state() noexcept
{
#if defined(__x86_64__) && defined(__LP64__)
    std::uintptr_t offset = 0;
    std::uintptr_t thread_pointer = 0;
    asm("{movq ksync_thread_state@gottpoff(%%rip), %0|mov %0, qword ptr ksync_thread_state@gottpoff[rip]}"
        : "=r"(offset));
    asm volatile("{movq %%fs:0, %0|mov %0, qword ptr fs:0}" : "=r"(thread_pointer));
    return *reinterpret_cast<thread_state*>(thread_pointer + offset);
#else
    return *ksync_find_thread_state();
#endif
}

} // namespace ksync::detail
