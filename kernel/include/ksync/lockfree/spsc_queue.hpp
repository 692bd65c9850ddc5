// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/item_slot.hpp>
#include <ksync/platform.hpp>

namespace ksync {

/// A ring for one producer and one consumer at a time (Lamport, 1977).
///
/// Each slot says when it was filled, so the consumer reads no line of the producer's but the
/// item's own. The producer asks how far the consumer is only when the ring looks full.
/// It never allocates. Progress: wait-free.
template <detail::Item T, std::size_t Capacity>
class spsc_queue : detail::pinned {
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
            room_ends_ = popped_.load(acquire) + Capacity; // pairs with try_pop()
            if (position == room_ends_)
                return false;
        }
        cell& next = cells_[position % Capacity];
        next.slot.put(std::forward<U>(item));
        pushed_ = position + 1;
        next.filled.store(position + 1, release); // pairs with try_pop()
        return true;
    }

    [[nodiscard]] std::optional<T> try_pop() noexcept
    {
        const detail::u64 position = popped_.load(relaxed);
        cell& next = cells_[position % Capacity];
        if (next.filled.load(acquire) != position + 1) [[unlikely]] // pairs with try_push()
            return std::nullopt;
        T taken = next.slot.take();

        popped_.store(position + 1, release); // pairs with try_push()
        return taken;
    }

private:
    /// Neighbouring lines are prefetched in pairs.
    static constexpr std::size_t apart = 2 * detail::cache_line;

    struct cell {
        /// How many pushes there had been after the last one here.
        atomic<detail::u64> filled;
        detail::item_slot<T> slot;
    };

    alignas(apart) detail::u64 pushed_ = 0;
    detail::u64 room_ends_ = Capacity;

    alignas(apart) atomic<detail::u64> popped_;
    alignas(apart) cell cells_[Capacity];
};

} // namespace ksync
