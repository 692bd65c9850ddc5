// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <bit>
#include <ksync/detail/item_slot.hpp>
#include <ksync/platform.hpp>

namespace ksync {

/// A ring for one producer and one consumer at a time.
///
/// Each slot says when it was filled, so the consumer reads only the item's cache line, not the producer's index. The
/// producer loads the consumer's index only when the ring looks full.
/// It never allocates. Progress: wait-free.
///
/// Source: Lamport, "Proving the Correctness of Multiprocess Programs", IEEE TSE 3(2), 1977.
template <detail::Item T, std::size_t Capacity>
class spsc_queue : detail::non_movable {
    static_assert(Capacity > 0, "an spsc_queue needs room for an item");

public:
    constexpr spsc_queue() noexcept = default;

    ~spsc_queue()
    {
        while (try_pop()) {}
    }

    static constexpr std::size_t capacity() noexcept { return Capacity; }

    /// False if it is full, which leaves the item with the caller.
    template <detail::ItemSource<T> U = T>
    [[nodiscard]] bool try_push(U&& item)
    {
        const detail::u64 position = pushed_;
        if (position == room_ends_) [[unlikely]] {
            room_ends_ = popped_.load(acquire) + lap; // pairs with try_pop()
            if (position == room_ends_)
                return false;
        }
        cell& next = cell_at(position);
        next.slot.put(std::forward<U>(item));
        pushed_ = position + step;
        next.filled.store(position + step, release); // pairs with try_pop()
        return true;
    }

    [[nodiscard]] std::optional<T> try_pop() noexcept
    {
        const detail::u64 position = popped_.load(relaxed);
        cell& next = cell_at(position);
        if (next.filled.load(acquire) != position + step) [[unlikely]] // pairs with try_push()
            return std::nullopt;
        T taken = next.slot.take();

        popped_.store(position + step, release); // pairs with try_push()
        return taken;
    }

private:
    /// Adjacent cache lines are prefetched in pairs.
    static constexpr std::size_t apart = 2 * detail::cache_line;

    struct cell {
        /// The position after the last push here.
        atomic<detail::u64> filled;
        detail::item_slot<T> slot;
    };

    // Positions count bytes, which spares each call a multiplication. With large items that count can wrap, which only
    // a lap that divides 2^64 survives. Any other ring counts items, which last for centuries.
    static constexpr detail::u64 step = std::has_single_bit(Capacity * sizeof(cell)) ? sizeof(cell) : 1;
    static constexpr detail::u64 lap = Capacity * step;

    cell& cell_at(detail::u64 position) noexcept
    {
        return *reinterpret_cast<cell*>(reinterpret_cast<std::byte*>(cells_) + position % lap * (sizeof(cell) / step));
    }

    // Each member starts as zeros, so that a global queue takes no room in the program's file.
    alignas(apart) cell cells_[Capacity];
    alignas(apart) detail::u64 pushed_ = 0;
    /// The position at which the producer must next read `popped_`.
    detail::u64 room_ends_ = 0;

    alignas(apart) atomic<detail::u64> popped_;
};

} // namespace ksync
