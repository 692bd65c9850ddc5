// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/backoff.hpp>
#include <ksync/detail/capability.hpp>

namespace ksync {

/// Reader-writer lock that prefers writers.
///
/// A reader raises the count and then reads the writer's flag, and a writer does the reverse. Readers
/// stay out while any writer waits. Fairness: readers can starve. Size: 8 bytes. Every reader writes the count.
/// Beside 2^32 - 2^22 reads, a further one waits.
///
/// Source: Courtois, Heymans and Parnas, "Concurrent Control with 'Readers' and 'Writers'", CACM 14(10), 1971.
///         Scott, "Shared-Memory Synchronization", Morgan & Claypool, 2013.
class KSYNC_CAPABILITY writer_pref_rwlock {
public:
    static constexpr auto annotated_as = detail::capability::tracked;

    void lock() noexcept KSYNC_ACQUIRE()
    {
        if (!take_for_writer()) [[unlikely]]
            wait_and_lock();
    }

    [[nodiscard]] bool try_lock() noexcept KSYNC_TRY_ACQUIRE(true)
    {
        return !has_writer_.load(relaxed) && readers_.load(relaxed) == 0 && take_for_writer();
    }

    void unlock() noexcept KSYNC_RELEASE()
    {
        has_writer_.store(false, release); // pairs with every acquire path
    }

    void lock_shared() noexcept KSYNC_ACQUIRE_SHARED()
    {
        while (!take_for_reader())
            [[unlikely]] give_way_to_writers();
    }

    void unlock_shared() noexcept KSYNC_RELEASE_SHARED()
    {
        readers_.fetch_sub(1, release); // pairs with take_for_writer()
    }

private:
    static constexpr detail::u32 most_reads = 0U - detail::most_threads_alive;

    // In these two, each seq_cst access pairs with the other's: a reader and a writer cannot both miss each other.

    bool take_for_reader() noexcept
    {
        return readers_.fetch_add(1, seq_cst) < most_reads && !has_writer_.load(seq_cst) &&
               waiting_writers_.load(relaxed) == 0;
    }

    bool take_for_writer() noexcept KSYNC_TRY_ACQUIRE(true)
    {
        if (has_writer_.exchange(true, seq_cst))
            return false;
        if (readers_.load(seq_cst) == 0) [[likely]]
            return true;
        unlock();
        return false;
    }

    [[gnu::noinline]] void wait_and_lock() noexcept
    {
        waiting_writers_.fetch_add(1, relaxed);
        // Readers wait for us by now, so the first pauses are short.
        detail::exponential_backoff backoff(detail::first_backoff_ns / 32);
        detail::spin_with_backoff([&] { return try_lock() ? 0U : backoff.next_ns(8 * detail::first_backoff_ns); });
        waiting_writers_.fetch_sub(1, relaxed);
    }

    [[gnu::noinline]] void give_way_to_writers() noexcept
    {
        if (readers_.fetch_sub(1, relaxed) > most_reads)
            spin_until([this] { return readers_.load(relaxed) < most_reads; });
        detail::spin_with_backoff([this] {
            return detail::proportional_backoff_ns(waiting_writers_.load(relaxed) +
                                                   (has_writer_.load(relaxed) ? 1U : 0U));
        });
    }

    atomic<detail::u32> readers_;
    /// A wrap would cost only the preference.
    atomic<detail::u16> waiting_writers_;
    atomic<bool> has_writer_;
};

} // namespace ksync
