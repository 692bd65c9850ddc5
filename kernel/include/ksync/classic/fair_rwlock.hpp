// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/backoff.hpp>
#include <ksync/detail/capability.hpp>

namespace ksync {

/// Ticket lock for readers and writers.
///
/// Two words count (readers, writers): those that have asked, and those that are done. A writer waits
/// for all before it, and a reader for the writers. When the writers' count wraps it carries into the
/// readers', which is harmless, since both words carry at the same writer.
/// Fairness: FIFO. Size: 16 bytes. Every reader writes both words.
/// Beside 2^38 reads, a further one waits.
///
/// Source: Mellor-Crummey and Scott, "Scalable Reader-Writer Synchronization for Shared-Memory Multiprocessors",
///           PPoPP 1991.
class KSYNC_CAPABILITY fair_rwlock {
public:
    static constexpr auto annotated_as = detail::capability::tracked;

    void lock() noexcept KSYNC_ACQUIRE() { await<&before_writer>(asked_.fetch_add(one_writer, relaxed)); }

    void unlock() noexcept KSYNC_RELEASE()
    {
        // Nobody else holds the lock, so a store will do. Release pairs with distance_to().
        done_.store(done_.load(relaxed) + one_writer, release);
    }

    void lock_shared() noexcept KSYNC_ACQUIRE_SHARED() { await<&before_reader>(asked_.fetch_add(one_reader, relaxed)); }

    void unlock_shared() noexcept KSYNC_RELEASE_SHARED()
    {
        done_.fetch_add(one_reader, release); // pairs with a writer's distance_to()
    }

private:
    static constexpr detail::u64 one_writer = 1;
    static constexpr detail::u64 one_reader = detail::u64{4} * detail::most_threads_alive;
    static constexpr std::int64_t most_reads = std::int64_t{1} << 38;

    /// Says from the distance how many turns come first. Readers go in together, so they all count as one.
    using turn_count = detail::u32 (*)(detail::u64 distance);

    static detail::u32 writers_in(detail::u64 distance) noexcept
    {
        return static_cast<detail::u32>(distance % one_reader);
    }

    static detail::u32 before_writer(detail::u64 distance) noexcept
    {
        return writers_in(distance) + (distance >= one_reader ? 1 : 0);
    }

    /// Signed, since later readers may be done already.
    static detail::u32 before_reader(detail::u64 distance) noexcept
    {
        const bool is_full = static_cast<std::int64_t>(distance) >= most_reads * std::int64_t{one_reader};
        return writers_in(distance) + (is_full ? 1 : 0);
    }

    [[nodiscard]] detail::u64 distance_to(detail::u64 ticket) const noexcept
    {
        return ticket - done_.load(acquire); // pairs with both unlocks
    }

    template <turn_count Ahead>
    void await(detail::u64 ticket) const noexcept
    {
        if (Ahead(distance_to(ticket)) != 0) [[unlikely]]
            wait_for_turn<Ahead>(ticket);
    }

    template <turn_count Ahead>
    [[gnu::noinline]] void wait_for_turn(detail::u64 ticket) const noexcept
    {
        detail::spin_with_backoff([=, this] { return detail::proportional_backoff_ns(Ahead(distance_to(ticket))); });
    }

    atomic<detail::u64> asked_;
    atomic<detail::u64> done_;
};

} // namespace ksync
