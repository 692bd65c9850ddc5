// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/thread_word.hpp>

// Thread words for a platform whose local storage is as fast as any. Include it after that.
namespace ksync::detail {

template <Object Storage>
struct lasting_thread_word {
    static own_atomic_word own() noexcept { return own_atomic_word(Storage::own()); }
    static u64 own_value() noexcept { return Storage::own_if_any() ? own().load() : 0; }

    /// Its pointer never changes once it is set, and so is neither checked nor metered.
    class view {
    public:
        void show_own() noexcept { __atomic_store_n(&word_, &Storage::own(), __ATOMIC_RELAXED); }

        [[nodiscard]] bool has_changed_from(u64 value) const noexcept
        {
            // Acquire pairs with decrement().
            return static_cast<u32>(__atomic_load_n(&word_, __ATOMIC_RELAXED)->load(acquire) ^ value) != 0;
        }

    private:
        atomic<u64>* word_ = nullptr;
    };
};

} // namespace ksync::detail

#define KSYNC_DECLARE_THREAD_WORD(name) \
    KSYNC_DECLARE_LOCAL(atomic<u64>, name##_storage); \
    using name = lasting_thread_word<name##_storage>
