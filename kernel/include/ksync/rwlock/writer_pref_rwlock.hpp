// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/backoff.hpp>

namespace ksync {

/// Reader-writer lock that prefers writers (Courtois, Heymans and Parnas, 1971; Scott, 2013).
///
/// One word holds (readers, active writer), and another counts the writers that wait. Readers stay
/// out while there are any. Fairness: readers can starve. Size: 8 bytes. Every reader writes the word.
class writer_pref_rwlock {
public:
    void lock() noexcept
    {
        if (!take_for_writer()) [[unlikely]]
            wait_and_lock();
    }

    [[nodiscard]] bool try_lock() noexcept { return word_.load(relaxed) == 0 && take_for_writer(); }

    void unlock() noexcept
    {
        word_.store_part(active_writer, 0, release); // pairs with each way in
    }

    void lock_shared() noexcept
    {
        // Acquire pairs with unlock().
        while (writers_beside(word_.fetch_add(one_reader, acquire)) != 0)
            [[unlikely]] give_way_to_writers();
    }

    void unlock_shared() noexcept
    {
        word_.fetch_sub(one_reader, release); // pairs with take_for_writer()
    }

private:
    static constexpr detail::word_part<detail::u8, 0> active_writer{};
    static constexpr detail::u32 one_reader = 1U << 8;

    [[nodiscard]] detail::u32 writers_beside(detail::u32 word) const noexcept
    {
        return active_writer.of(word) + waiting_writers_.load(relaxed);
    }

    /// Only with no writer active and no reader in.
    bool take_for_writer() noexcept
    {
        detail::u32 free = 0;
        return word_.compare_exchange_strong(free, 1, acquire, relaxed); // pairs with both unlocks
    }

    [[gnu::noinline]] void wait_and_lock() noexcept
    {
        waiting_writers_.fetch_add(1, relaxed);
        // Readers wait for us by now, so the first pauses are short.
        detail::doubling_pauses backoff(1, 256);
        detail::spin_with_backoff([&] { return try_lock() ? 0U : backoff.next(); });
        waiting_writers_.fetch_sub(1, relaxed);
    }

    [[gnu::noinline]] void give_way_to_writers() noexcept
    {
        word_.fetch_sub(one_reader, relaxed);
        detail::spin_with_backoff([this] { return detail::proportional_pauses(writers_beside(word_.load(relaxed))); });
    }

    detail::split_word word_;
    atomic<detail::u32> waiting_writers_;
};

} // namespace ksync
