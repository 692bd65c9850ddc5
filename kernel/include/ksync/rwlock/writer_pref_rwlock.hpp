// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/backoff.hpp>

namespace ksync {

/// Reader-writer lock that prefers writers (Courtois, Heymans and Parnas, 1971; Scott, 2013).
///
/// One word holds (readers, waiting writers, active writer). Readers stay out while any writer waits.
/// Fairness: readers can starve. Size: 8 bytes. Every reader writes the word.
class writer_pref_rwlock {
public:
    void lock() noexcept
    {
        if (!take_for_writer(0, 0)) [[unlikely]]
            wait_and_lock();
    }

    [[nodiscard]] bool try_lock() noexcept { return take_for_writer(word_.load(relaxed), 0); }

    void unlock() noexcept
    {
        word_.fetch_sub(active_writer, release); // pairs with each way in
    }

    void lock_shared() noexcept
    {
        // Acquire pairs with unlock().
        while (word_.fetch_add(one_reader, acquire) % one_reader != 0)
            [[unlikely]] give_way_to_writers();
    }

    void unlock_shared() noexcept
    {
        word_.fetch_sub(one_reader, release); // pairs with take_for_writer()
    }

private:
    static constexpr detail::u64 active_writer = 1;
    static constexpr detail::u64 one_waiting_writer = 2;
    static constexpr detail::u64 one_reader = detail::u64{1} << 32;

    /// Only with no writer active and no reader in.
    bool take_for_writer(detail::u64 seen, detail::u64 own_mark) noexcept
    {
        if ((seen & active_writer) != 0 || seen >= one_reader)
            return false;
        // Acquire pairs with both unlocks.
        return word_.compare_exchange_strong(seen, seen - own_mark + active_writer, acquire, relaxed);
    }

    [[gnu::noinline]] void wait_and_lock() noexcept
    {
        word_.fetch_add(one_waiting_writer, relaxed);
        // Readers wait for us by now, so the first pauses are short.
        detail::doubling_pauses backoff(1, 256);
        detail::spin_with_backoff(
            [&] { return take_for_writer(word_.load(relaxed), one_waiting_writer) ? 0U : backoff.next(); });
    }

    [[gnu::noinline]] void give_way_to_writers() noexcept
    {
        word_.fetch_sub(one_reader, relaxed);
        detail::spin_with_backoff([this] {
            const auto writers = static_cast<detail::u32>(word_.load(relaxed));
            return detail::proportional_pauses(writers / 2 + writers % 2);
        });
    }

    atomic<detail::u64> word_;
};

} // namespace ksync
