// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/backoff.hpp>
#include <ksync/detail/capability.hpp>

namespace ksync {

/// Reader-writer lock that prefers readers.
///
/// One word counts the readers, waiting ones too, and a writer enters only when it is 0.
/// Fairness: writers can starve. Size: 4 bytes. Every reader writes the word.
/// Beside 2^31 reads, a further one waits.
///
/// Source: Courtois, Heymans and Parnas, "Concurrent Control with 'Readers' and 'Writers'", CACM 14(10), 1971.
///         Mellor-Crummey and Scott, "Scalable Reader-Writer Synchronization for Shared-Memory Multiprocessors",
///           PPoPP 1991.
class KSYNC_CAPABILITY reader_pref_rwlock {
public:
    static constexpr auto annotated_as = detail::capability::tracked;

    void lock() noexcept KSYNC_ACQUIRE()
    {
        if (!take_for_writer()) [[unlikely]]
            detail::retry_with_backoff([this] { return try_lock(); });
    }

    [[nodiscard]] bool try_lock() noexcept KSYNC_TRY_ACQUIRE(true)
    {
        return word_.load(relaxed) == 0 && take_for_writer();
    }

    void unlock() noexcept KSYNC_RELEASE()
    {
        word_.fetch_sub(writer, release); // pairs with every acquire path
    }

    void lock_shared() noexcept KSYNC_ACQUIRE_SHARED()
    {
        // Acquire pairs with unlock().
        if (const detail::u32 before = word_.fetch_add(one_reader, acquire); before >= full) [[unlikely]]
            wait_and_lock_shared(before);
    }

    void unlock_shared() noexcept KSYNC_RELEASE_SHARED()
    {
        word_.fetch_sub(one_reader, release); // pairs with take_for_writer()
    }

private:
    static constexpr detail::u32 one_reader = 1;
    static constexpr detail::u32 full = 1U << 31;
    /// A count that no readers reach, since those who find it full back out.
    static constexpr detail::u32 writer = 3U << 30;
    static_assert(full + detail::most_threads_alive < writer);

    static constexpr bool is_full(detail::u32 word) noexcept { return word >= full && word < writer; }

    bool take_for_writer() noexcept
    {
        detail::u32 free = 0;
        return word_.compare_exchange_strong(free, writer, acquire, relaxed); // pairs with both unlocks
    }

    [[gnu::noinline]] void wait_and_lock_shared(detail::u32 before) noexcept
    {
        while (is_full(before)) {
            word_.fetch_sub(one_reader, relaxed);
            spin_until([this] { return !is_full(word_.load(relaxed)); });
            before = word_.fetch_add(one_reader, relaxed);
        }
        spin_until([this] { return word_.load(acquire) < writer; }); // pairs with unlock()
    }

    atomic<detail::u32> word_;
};

} // namespace ksync
