// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/native/atomic.hpp>

// Hints about memory, and what the checker and the simulator want to know about it.
namespace ksync::detail {

/// The thread limit of a primitive with per-thread slots.
inline constexpr u32 max_thread_slots = 256;

/// Data that a lock or a handoff protects. A platform that checks for races watches it.
template <TriviallyCopyable T>
using plain = T;

/// A harness's own word. A platform that counts references leaves it out.
template <AtomicValue T>
using unmetered = atomic<T>;

/// On a machine without caches, puts `object` in the memory that is local to that thread.
template <Object T>
void keep_near(const T&, u32) noexcept
{}

/// A hint. Unless it is told that the CPU has this instruction, the compiler asks only for a copy to read.
template <Object T>
[[gnu::always_inline]] inline void prefetch_to_write(const T* object) noexcept
{
#ifdef __x86_64__
    asm volatile("prefetchw %0" : : "m"(*reinterpret_cast<const u8*>(object)));
#else
    __builtin_prefetch(object, 1);
#endif
}

/// The high bits are the best mixed.
template <Object T>
u64 address_hash(const T* object) noexcept
{
    return scatter(reinterpret_cast<std::uintptr_t>(object));
}

} // namespace ksync::detail
