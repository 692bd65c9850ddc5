// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

// The threads of each litmus test, for the CPUs and for the model checker alike.
// An access is relaxed unless its shape is given another order.

namespace ksync::detail::litmus {

inline constexpr u32 most_threads = 4;

/// Both start as 0.
struct locations {
    alignas(cache_line) atomic<u32> x;
    alignas(cache_line) atomic<u32> y;
};

/// An outcome has a bit for each value that a test reports. Each thread returns its own bits.
/// This one stands for any outcome with a value that the test cannot give.
inline constexpr u32 stray_outcome = 16;

constexpr u32 as_bit(u32 position, u32 value) noexcept { return value <= 1 ? value << position : stray_outcome; }

constexpr u32 outcome_of(u32 bits) noexcept { return bits < stray_outcome ? bits : stray_outcome; }

using fence_function = void() noexcept;

/// Holds back the compiler, so that any reordering is the CPU's.
inline void no_fence() noexcept { compiler_fence(); }
inline void light() noexcept { light_fence(); }
inline void heavy() noexcept { heavy_fence(); }

template <memory_order Order>
void standard() noexcept
{
    fence(Order);
}

template <fence_function Fence, memory_order Order = relaxed>
u32 store_then_load(atomic<u32>& stored, const atomic<u32>& loaded, u32 position) noexcept
{
    stored.store(1, Order);
    Fence();
    return as_bit(position, loaded.load(Order));
}

template <fence_function Fence>
u32 load_then_store(const atomic<u32>& loaded, atomic<u32>& stored, u32 position) noexcept
{
    const u32 value = loaded.load(relaxed);
    Fence();
    stored.store(1, relaxed);
    return as_bit(position, value);
}

template <fence_function Fence, memory_order Order = relaxed>
u32 load_twice(const atomic<u32>& first, const atomic<u32>& second, u32 position) noexcept
{
    const u32 earlier = first.load(Order);
    Fence();
    const u32 later = second.load(Order);
    return as_bit(position, earlier) | as_bit(position + 1, later);
}

template <fence_function Fence, memory_order Order = relaxed>
u32 store_twice(atomic<u32>& first, atomic<u32>& second, u32 second_value) noexcept
{
    first.store(1, Order);
    Fence();
    second.store(second_value, Order);
    return 0;
}

template <memory_order Order = relaxed>
u32 store_once(atomic<u32>& stored) noexcept
{
    stored.store(1, Order);
    return 0;
}

template <fence_function First, fence_function Second, memory_order Order = relaxed, memory_order SecondOrder = Order>
u32 store_buffering(u32 thread, locations& at) noexcept
{
    return thread == 0 ? store_then_load<First, Order>(at.x, at.y, 0)
                       : store_then_load<Second, SecondOrder>(at.y, at.x, 1);
}

template <fence_function First, fence_function Second>
u32 message_passing(u32 thread, locations& at) noexcept
{
    return thread == 0 ? store_twice<First>(at.x, at.y, 1) : load_twice<Second>(at.y, at.x, 0);
}

template <fence_function First, fence_function Second>
u32 load_buffering(u32 thread, locations& at) noexcept
{
    return thread == 0 ? load_then_store<First>(at.x, at.y, 0) : load_then_store<Second>(at.y, at.x, 1);
}

template <fence_function First, fence_function Second, memory_order Order = relaxed>
u32 independent_reads(u32 thread, locations& at) noexcept
{
    if (thread < 2)
        return store_once<Order>(thread == 0 ? at.x : at.y);
    return thread == 2 ? load_twice<First, Order>(at.x, at.y, 0) : load_twice<Second, Order>(at.y, at.x, 2);
}

template <fence_function First, fence_function Second, memory_order Order = relaxed>
u32 two_writes_each(u32 thread, locations& at) noexcept
{
    return thread == 0 ? store_twice<First, Order>(at.x, at.y, 2) : store_twice<Second, Order>(at.y, at.x, 2);
}

template <fence_function First, fence_function Second>
u32 write_to_read_causality(u32 thread, locations& at) noexcept
{
    if (thread == 0)
        return store_once(at.x);
    return thread == 1 ? load_then_store<First>(at.x, at.y, 0) : load_twice<Second>(at.y, at.x, 1);
}

/// One shape with its fences chosen.
struct program {
    u32 threads;
    u32 (*run)(u32 thread, locations& at) noexcept;
    /// Its outcome is x and y at the end, each 1 or 2. Any other's is what its loads saw, each 0 or 1.
    bool reports_memory = false;

    /// Once all threads have ended, and given `bits` between them.
    [[nodiscard]] u32 conclude(u32 bits, const locations& at) const noexcept
    {
        if (reports_memory)
            bits = as_bit(0, at.x.load(relaxed) - 1) | as_bit(1, at.y.load(relaxed) - 1);
        return outcome_of(bits);
    }
};

} // namespace ksync::detail::litmus
