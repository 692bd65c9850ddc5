// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "call_site.hpp"
#include <utility>

// The functions that GCC's thread instrumentation calls, in place of ThreadSanitizer's. They pass each access to the
// namespace `observer`, which the checker's runtime or the simulator's has defined before it includes this.
namespace ksync::detail::instrumentation {

using model::place;
using model::reaction;
using model::site;

inline thread_local bool full_barrier_is_announced = false;

/// The high bits are hints, and consume counts as acquire, as it does for compilers.
inline memory_order order_of(int given) noexcept
{
    return (given & 7) == __ATOMIC_CONSUME ? acquire : static_cast<memory_order>(given & 7);
}

inline model::updated between_barriers(place where, const model::update& change, site at) noexcept
{
    observer::implied_barrier(at);
    const model::updated result = observer::modify(where, change, at);
    observer::implied_barrier(at);
    return result;
}

/// Returns the old value.
inline u64 read_modify_write(place where, const model::update& change, site at) noexcept
{
    if (std::exchange(full_barrier_is_announced, false))
        return between_barriers(where, change, at).found;
    return observer::modify(where, change, at).found;
}

inline reaction replace_if_equal(u64 found, u64 expected, u64 desired) noexcept
{
    return {found == expected ? reaction::writes : reaction::declines, desired};
}

inline model::updated attempt(place where, const model::update& change, site at) noexcept
{
    if (!std::exchange(full_barrier_is_announced, false) || !observer::minds_barriers)
        return observer::modify(where, change, at);
    // Linux's orders nothing if it fails. So each failure must also be reachable without the barriers.
    if (change.failure == relaxed) {
        if (const u64 found = observer::load(where, relaxed, at); found != change.first)
            return {found, false};
    }
    return between_barriers(where, change, at);
}

template <std::unsigned_integral T>
bool compare_exchange(place where, T& expected, T desired, int success, int failure, bool is_weak, site at) noexcept
{
    const place operand{reinterpret_cast<std::byte*>(&expected), sizeof(T)};
    observer::before_implicit(operand, access::load, at);
    const model::updated result = attempt(
        where, {replace_if_equal, expected, desired, order_of(success), load_half_of(order_of(failure)), is_weak}, at);
    if (!result.has_written) {
        observer::before_implicit(operand, access::store, at);
        expected = static_cast<T>(result.found);
    }
    return result.has_written;
}

} // namespace ksync::detail::instrumentation

#define KSYNC_ACCESS_HOOKS(prefix, size, observe) \
    void __tsan_##prefix##read##size(std::byte* address) \
    { \
        observer::observe({address, size}, access::load, KSYNC_RETURN_SITE); \
    } \
    void __tsan_##prefix##write##size(std::byte* address) \
    { \
        observer::observe({address, size}, access::store, KSYNC_RETURN_SITE); \
    }

#define KSYNC_CHANGE_HOOK(T, bits, name, result) \
    T __tsan_atomic##bits##_##name(T* address, T given, int order) \
    { \
        const auto react = []([[maybe_unused]] u64 old, u64 operand, u64) noexcept { \
            return reaction{reaction::writes, static_cast<T>(result)}; \
        }; \
        return static_cast<T>(read_modify_write(KSYNC_PLACE(address, sizeof(T)), {react, given, 0, order_of(order)}, \
                                                KSYNC_RETURN_SITE)); \
    }

#define KSYNC_COMPARE_HOOK(T, bits, name, is_weak) \
    bool __tsan_atomic##bits##_compare_exchange_##name(T* address, T* expected, T desired, int success, int failure) \
    { \
        return compare_exchange(KSYNC_PLACE(address, sizeof(T)), *expected, desired, success, failure, is_weak, \
                                KSYNC_RETURN_SITE); \
    }

#define KSYNC_HOOKS(T, size, bits) \
    KSYNC_ACCESS_HOOKS(, size, before_plain) \
    KSYNC_ACCESS_HOOKS(volatile_, size, before_volatile) \
    T __tsan_atomic##bits##_load(T* address, int order) \
    { \
        return static_cast<T>(observer::load(KSYNC_PLACE(address, size), order_of(order), KSYNC_RETURN_SITE)); \
    } \
    void __tsan_atomic##bits##_store(T* address, T value, int order) \
    { \
        observer::store(KSYNC_PLACE(address, size), value, order_of(order), KSYNC_RETURN_SITE); \
    } \
    KSYNC_CHANGE_HOOK(T, bits, exchange, operand) \
    KSYNC_CHANGE_HOOK(T, bits, fetch_add, old + operand) \
    KSYNC_CHANGE_HOOK(T, bits, fetch_sub, old - operand) \
    KSYNC_CHANGE_HOOK(T, bits, fetch_and, (old & operand)) \
    KSYNC_CHANGE_HOOK(T, bits, fetch_or, old | operand) \
    KSYNC_CHANGE_HOOK(T, bits, fetch_xor, old ^ operand) \
    KSYNC_CHANGE_HOOK(T, bits, fetch_nand, ~(old & operand)) \
    KSYNC_COMPARE_HOOK(T, bits, strong, false) \
    KSYNC_COMPARE_HOOK(T, bits, weak, true)

// NOLINTBEGIN(misc-definitions-in-headers): one unit of each build includes this
namespace ksync::detail::instrumentation {
extern "C" {

KSYNC_HOOKS(u8, 1, 8)
KSYNC_HOOKS(u16, 2, 16)
KSYNC_HOOKS(u32, 4, 32)
KSYNC_HOOKS(u64, 8, 64)
KSYNC_ACCESS_HOOKS(, 16, before_plain)
// No machine makes these in one piece.
KSYNC_ACCESS_HOOKS(volatile_, 16, before_plain)

void __tsan_read_range(std::byte* address, std::size_t size)
{
    observer::before_range(KSYNC_PLACE(address, size), access::load, KSYNC_RETURN_SITE);
}

void __tsan_write_range(std::byte* address, std::size_t size)
{
    observer::before_range(KSYNC_PLACE(address, size), access::store, KSYNC_RETURN_SITE);
}

/// Each destructor stores its class's table, which races with a virtual call only if that is a change.
void __tsan_vptr_update(std::byte** pointer, std::byte* table)
{
    if (*pointer != table)
        observer::before_implicit(KSYNC_PLACE(pointer, sizeof(table)), access::store, KSYNC_RETURN_SITE);
}

void __tsan_atomic_thread_fence(int order) { observer::fence(order_of(order), KSYNC_RETURN_SITE); }
void __tsan_atomic_signal_fence(int) {}
void __tsan_func_entry(const std::byte*) {}
void __tsan_func_exit() { observer::leave_function(); }
void __tsan_init() {}

void ksync_announce_full_barrier() { full_barrier_is_announced = true; }

/// The command turns each pause instruction into an increment of this.
u32 ksync_pauses_made = 0;
}
} // namespace ksync::detail::instrumentation
// NOLINTEND(misc-definitions-in-headers)
