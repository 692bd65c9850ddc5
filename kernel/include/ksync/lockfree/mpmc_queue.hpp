// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/item_slot.hpp>
#include <ksync/lockfree/detail/ring_end.hpp>
#include <span>

namespace ksync {

/// A ring for any number of producers and consumers. It is linearizable: strictly FIFO, and "full" and "empty" are
/// exact. It never allocates.
///
/// Producers take turns at one end, and consumers at the other. Each slot says when it was filled, so consumers never
/// write to a slot, and neither end reads the other's position until the ring looks full.
///
/// Progress: blocking, with no fairness. A producer that stalls in mid-call holds up the other producers, but never a
/// consumer, and vice versa. A call that finds the ring full or empty on arrival waits for nobody. Where no thread
/// may depend on another, take ms_queue. In the kernel, items are copied and moved with interrupts masked.
///
/// A ring that claims slots by compare-and-exchange blocks as well, or else must call itself empty while it holds
/// items behind a claimed slot.
///
/// Source: Michael and Scott, "Simple, Fast, and Practical Non-Blocking and Blocking Concurrent Queue Algorithms",
///           PODC 1996 (a lock for each end).
template <detail::Item T, std::size_t Capacity>
class mpmc_queue : detail::non_movable {
    static_assert(Capacity > 0, "an mpmc_queue needs room for an item");

public:
    constexpr mpmc_queue() noexcept = default;

    ~mpmc_queue()
    {
        while (try_pop()) {}
    }

    static constexpr std::size_t capacity() noexcept { return Capacity; }

    /// False if it is full, which leaves the item with the caller.
    template <detail::ItemSource<T> U = T>
    [[nodiscard]] bool try_push(U&& item)
    {
        return push_some(1, [&](slot& into, std::size_t) { into.put(std::forward<U>(item)); }) != 0;
    }

    [[nodiscard]] std::optional<T> try_pop() noexcept
    {
        std::optional<T> taken;
        pop_some(1, [&](slot& from, std::size_t) { taken.emplace(from.take()); });
        return taken;
    }

    /// Moves in as many as fit, from the front, and returns their number. No other push comes between them.
    [[nodiscard]] std::size_t try_push_batch(std::span<T> items) noexcept
    {
        return push_some(items.size(), [&](slot& into, std::size_t index) { into.put(std::move(items[index])); });
    }

    /// Moves the oldest items to the front of `room`, and returns their number. No other pop comes between them.
    [[nodiscard]] std::size_t try_pop_batch(std::span<T> room) noexcept requires std::is_nothrow_move_assignable_v<T>
    {
        return pop_some(room.size(), [&](slot& from, std::size_t index) { room[index] = from.take(); });
    }

private:
    using u64 = detail::u64;
    using slot = detail::item_slot<T>;

    /// Adjacent cache lines are prefetched in pairs.
    static constexpr std::size_t apart = 2 * detail::cache_line;

    struct cell {
        /// The position after the last push here.
        atomic<u64> filled;
        slot item;
    };

    cell& cell_at(u64 position) noexcept { return cells_[position % Capacity]; }

    // These two keep a thread that polls away from the lock, where its preemption would hold up the others.

    bool is_full() noexcept
    {
        const u64 position = pushed_.load(acquire); // pairs with push_some(): whoever saw it full can pop it all
        return position == room_ends_.load(relaxed) && position == popped_.load(relaxed) + Capacity;
    }

    bool is_empty() noexcept
    {
        const u64 position = popped_.load(acquire); // pairs with pop_some(): the slot is no older than the position
        return !detail::reached(cell_at(position).filled.load(relaxed), position + 1);
    }

    bool has_room_at(u64 position) noexcept
    {
        if (position != room_ends_.load(relaxed)) [[likely]]
            return true;
        const u64 end = popped_.load(acquire) + Capacity; // pairs with pop_some()
        room_ends_.store(end, relaxed);
        return position != end;
    }

    template <std::invocable<slot&, std::size_t> Put>
    [[gnu::always_inline]] std::size_t push_some(std::size_t most, Put put)
    {
        if (is_full()) [[unlikely]]
            return 0;
        const detail::ring_end::turn own(producers_);
        std::size_t done = 0;
        for (u64 position = pushed_.load(relaxed); done < most && has_room_at(position); ++done) {
            cell& next = cell_at(position++);
            put(next.item, done);
            next.filled.store(position, release); // pairs with pop_some()
            pushed_.store(position, release);     // pairs with is_full()
        }
        return done;
    }

    template <std::invocable<slot&, std::size_t> Take>
    [[gnu::always_inline]] std::size_t pop_some(std::size_t most, Take take) noexcept
    {
        if (is_empty()) [[unlikely]]
            return 0;
        const detail::ring_end::turn own(consumers_);
        std::size_t done = 0;
        for (u64 position = popped_.load(relaxed); done < most; ++done) {
            cell& next = cell_at(position++);
            if (next.filled.load(acquire) != position) // pairs with push_some()
                break;
            take(next.item, done);
            popped_.store(position, release); // pairs with has_room_at() and is_empty()
        }
        return done;
    }

    // Each member starts as zeros, so that a global queue takes no room in the program's file.
    alignas(apart) cell cells_[Capacity];

    alignas(apart) detail::ring_end producers_;
    atomic<u64> pushed_;
    /// The position at which a producer must next read `popped_`.
    atomic<u64> room_ends_;

    alignas(apart) detail::ring_end consumers_;
    atomic<u64> popped_;
};

} // namespace ksync
