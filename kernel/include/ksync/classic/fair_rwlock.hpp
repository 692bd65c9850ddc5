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
///
/// Source: Mellor-Crummey and Scott, "Scalable Reader-Writer Synchronization for Shared-Memory Multiprocessors",
///           PPoPP 1991.
class KSYNC_CAPABILITY fair_rwlock {
public:
    static constexpr auto annotated_as = detail::capability::tracked;

    void lock() noexcept KSYNC_ACQUIRE() { await<~detail::u64{0}>(asked_.fetch_add(one_writer, relaxed)); }

    void unlock() noexcept KSYNC_RELEASE()
    {
        // Nobody else holds the lock, so a store will do. Release pairs with distance_to().
        done_.store(done_.load(relaxed) + one_writer, release);
    }

    void lock_shared() noexcept KSYNC_ACQUIRE_SHARED() { await<one_reader - 1>(asked_.fetch_add(one_reader, relaxed)); }

    void unlock_shared() noexcept KSYNC_RELEASE_SHARED()
    {
        done_.fetch_add(one_reader, release); // pairs with a writer's distance_to()
    }

private:
    static constexpr detail::u64 one_writer = 1;
    static constexpr detail::u64 one_reader = detail::u64{1} << 32;

    [[nodiscard]] detail::u64 distance_to(detail::u64 ticket) const noexcept
    {
        return ticket - done_.load(acquire); // pairs with both unlocks
    }

    template <detail::u64 Counted>
    void await(detail::u64 ticket) const noexcept
    {
        if ((distance_to(ticket) & Counted) != 0) [[unlikely]]
            wait_for_turn(ticket, Counted);
    }

    [[gnu::noinline]] void wait_for_turn(detail::u64 ticket, detail::u64 counted) const noexcept
    {
        detail::spin_with_backoff([=, this] {
            const detail::u64 ahead = distance_to(ticket) & counted;
            // Readers go in together, so they all count as one.
            return detail::proportional_backoff_ns(static_cast<detail::u32>(ahead) + (ahead >= one_reader ? 1 : 0));
        });
    }

    atomic<detail::u64> asked_;
    atomic<detail::u64> done_;
};

} // namespace ksync
