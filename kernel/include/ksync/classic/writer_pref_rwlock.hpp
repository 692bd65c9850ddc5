// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/backoff.hpp>
#include <ksync/detail/capability.hpp>

namespace ksync {

/// Reader-writer lock that prefers writers.
///
/// One word counts the readers and the waiting writers, and has the writer's flag. A reader raises its count, and takes
/// that back if any writer holds the lock or waits.
/// Fairness: readers can starve. Size: 8 bytes. Every reader writes the word. Beside 2^39 reads, a further one waits.
///
/// Source: Courtois, Heymans and Parnas, "Concurrent Control with 'Readers' and 'Writers'", CACM 14(10), 1971.
///         Scott, "Shared-Memory Synchronization", Morgan & Claypool, 2013.
class KSYNC_CAPABILITY writer_pref_rwlock {
public:
    static constexpr auto annotated_as = detail::capability::tracked;

    void lock() noexcept KSYNC_ACQUIRE()
    {
        if (!take_for_writer(0, 0)) [[unlikely]]
            wait_and_lock();
    }

    [[nodiscard]] bool try_lock() noexcept KSYNC_TRY_ACQUIRE(true) { return take_if_free(0); }

    void unlock() noexcept KSYNC_RELEASE()
    {
        word_.fetch_sub(writer, release); // pairs with every acquire path
    }

    void lock_shared() noexcept KSYNC_ACQUIRE_SHARED()
    {
        while ((word_.fetch_add(one_reader, acquire) & ~readers) != 0) // pairs with unlock()
            [[unlikely]] give_way();
    }

    void unlock_shared() noexcept KSYNC_RELEASE_SHARED()
    {
        word_.fetch_sub(one_reader, release); // pairs with take_for_writer()
    }

private:
    static constexpr detail::u64 one_reader = 1;
    /// The top bit of the readers' count.
    static constexpr detail::u64 full = one_reader << 39;
    static constexpr detail::u64 readers = full - one_reader;
    static constexpr detail::u64 writer = full << 1;
    static constexpr detail::u64 one_waiting = writer << 1;

    /// `own_wait` is what the caller has added to the word.
    bool take_for_writer(detail::u64 expected, detail::u64 own_wait) noexcept
    {
        // Acquire pairs with both unlocks.
        return word_.compare_exchange_strong(expected, expected - own_wait + writer, acquire, relaxed);
    }

    bool take_if_free(detail::u64 own_wait) noexcept
    {
        const detail::u64 seen = word_.load(relaxed);
        return seen % one_waiting == 0 && take_for_writer(seen, own_wait);
    }

    [[gnu::noinline]] void wait_and_lock() noexcept
    {
        // Only waiting writers may have been in the way, and barging keeps the cache line here.
        if (take_if_free(0))
            return;
        word_.fetch_add(one_waiting, relaxed);
        // Readers wait for us by now, so the first pauses are short.
        detail::exponential_backoff backoff(detail::first_backoff_ns / 32);
        detail::spin_with_backoff(
            [&] { return take_if_free(one_waiting) ? 0U : backoff.next_ns(8 * detail::first_backoff_ns); });
    }

    [[gnu::noinline]] void give_way() noexcept
    {
        word_.fetch_sub(one_reader, relaxed);
        detail::spin_with_backoff([this] {
            const detail::u64 seen = word_.load(relaxed);
            return detail::proportional_backoff_ns(static_cast<detail::u32>(seen / one_waiting) +
                                                   ((seen & (writer | full)) != 0 ? 1U : 0U));
        });
    }

    atomic<detail::u64> word_;
};

} // namespace ksync
