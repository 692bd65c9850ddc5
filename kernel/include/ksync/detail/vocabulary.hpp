// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <ksync/detail/hashing.h>

// The types, constants and concepts that all platforms share.

namespace ksync {

enum class memory_order : int {
    relaxed = __ATOMIC_RELAXED,
    acquire = __ATOMIC_ACQUIRE,
    release = __ATOMIC_RELEASE,
    acq_rel = __ATOMIC_ACQ_REL,
    seq_cst = __ATOMIC_SEQ_CST,
};

inline constexpr memory_order relaxed = memory_order::relaxed;
inline constexpr memory_order acquire = memory_order::acquire;
inline constexpr memory_order release = memory_order::release;
inline constexpr memory_order acq_rel = memory_order::acq_rel;
inline constexpr memory_order seq_cst = memory_order::seq_cst;

namespace detail {

using u8 = std::uint8_t;
using u16 = std::uint16_t;
using u32 = std::uint32_t;
using u64 = std::uint64_t;
using std::uintptr_t;

inline constexpr std::size_t cache_line = 64;

/// Linux runs no more. A count that each thread raises before it checks it keeps this much room.
inline constexpr u32 most_threads_alive = 1U << 22;

inline constexpr u64 microsecond = 1000;
inline constexpr u64 millisecond = 1000 * microsecond;
inline constexpr u64 second = 1000 * millisecond;
/// No header uses a word that Qt defines as a macro: forever, foreach, emit, signals or slots.
inline constexpr u64 endless = ~u64{0};

/// The shortest pause that a wait can ask for: one pause instruction, whatever that takes.
inline constexpr u32 shortest_pause_ns = 1;
/// About what it costs to switch threads.
inline constexpr u32 brief_spin_ns = 1280;
/// Together, about what it costs to sleep and be woken.
inline constexpr u32 yields_before_parking = 16;
inline constexpr u32 lock_polls_before_parking = 8;
/// Each poll takes a lock's cache line from a holder who could have used it many times over.
inline constexpr u32 lock_poll_interval_ns = 640;

/// How a thread spins before it parks, where the platform lets it.
struct poll_plan {
    /// Before the first poll.
    u32 delay_ns = 0;
    u32 spin_ns = brief_spin_ns;
};

/// What else than its wake-up ends a wait in the kernel: nothing, any signal, or a fatal one. A freezable wait is an
/// interruptible one in which the freezer may take the task as it sleeps.
enum class sleep_state : u8 { uninterruptible, interruptible, killable, freezable };

/// What a spin_timer has to say.
enum class timer_event : u8 { none, tick, timeout };

/// Whether the caller asked for callbacks or deleters to run, as by a barrier.
enum class callbacks_run : u8 { unasked, on_request };

enum class access : u8 { load, store, modify };

template <typename F>
concept Condition = requires(F condition)
{
    static_cast<bool>(condition());
};

/// Polls once, and returns 0 if the wait is over, else how many nanoseconds to pause before the next poll.
template <typename F>
concept Poll = std::same_as < std::invoke_result_t<F&>,
unsigned > ;

template <typename T>
concept Object = std::is_object_v<T>;

template <typename T>
concept TriviallyCopyable = std::is_trivially_copyable_v<T>;

template <typename T>
concept AtomicValue = TriviallyCopyable<T> &&(sizeof(T) == 1 || sizeof(T) == 2 || sizeof(T) == 4 || sizeof(T) == 8);

/// The order of a failed compare-and-exchange, which stores nothing and so releases nothing.
constexpr memory_order load_half_of(memory_order order) noexcept
{
    if (order == acq_rel)
        return acquire;
    return order == release ? relaxed : order;
}

/// Compares counters that wrap.
constexpr bool reached(u64 counter, u64 target) noexcept { return static_cast<std::int64_t>(counter - target) >= 0; }

constexpr u64 scatter(u64 key) noexcept { return KSYNC_SCATTER(key); }

/// Names `Bits` at bit `Shift` of a split_word.
template <std::unsigned_integral Bits, unsigned Shift>
struct word_part {
    static constexpr u32 mask = u32{static_cast<Bits>(~Bits{0})} << Shift;

    static constexpr Bits of(u32 word) noexcept { return static_cast<Bits>(word >> Shift); }
    static constexpr u32 put_in(u32 word, Bits value) noexcept { return (word & ~mask) | u32{value} << Shift; }
};

/// A T in cache lines of its own.
template <Object T>
struct alignas(cache_line) padded {
    T value{};
};

/// The friend through which a module's inline fast paths reach a lock's slow ones.
struct c_access;

/// Base of the types whose address is their identity.
struct non_movable {
    constexpr non_movable() = default;
    non_movable(const non_movable&) = delete;
    non_movable& operator=(const non_movable&) = delete;
};

} // namespace detail
} // namespace ksync
