// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>

// What a thread may do with its own KSYNC_DECLARE_THREAD_WORD(), by a platform's atomics. Include it after those.
namespace ksync::detail {

class own_atomic_word {
public:
    [[gnu::always_inline]] explicit own_atomic_word(atomic<u64>& word) noexcept : word_(word) {}

    [[nodiscard, gnu::always_inline]] u64 load() const noexcept { return word_.load(relaxed); }
    [[gnu::always_inline]] void store(u64 value) const noexcept { word_.store(value, relaxed); }

    /// Says whether its top bit is set now.
    [[nodiscard, gnu::always_inline]] bool decrement() const noexcept
    {
        const u64 value = load() - 1;
        word_.store(value, release); // pairs with the view's has_changed_from()
        return (value >> 63) != 0;
    }

private:
    atomic<u64>& word_;
};

} // namespace ksync::detail
