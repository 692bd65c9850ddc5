// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "tried.h"
#include <ksync/platform.hpp>

#if defined(KSYNC_TRIED_KERNEL_CODE) && !defined(KSYNC_PLATFORM_KERNEL)
#include "linux/host.h"
#endif

namespace ksync::detail {

/// The user's lock, where its code is in another unit: because it is C, or to be instrumented alone.
class lock_apart : non_movable {
public:
    lock_apart() noexcept
    {
        if (!room_)
            return;
#if defined(KSYNC_TRIED_KERNEL_CODE) && !defined(KSYNC_PLATFORM_KERNEL)
        ksync_linux_copy_per_cpu_variables();
#endif
        __builtin_memset(lock_, 0, ksync_tried_size);
        ksync_tried_create(lock_);
    }

    ~lock_apart()
    {
        if (room_)
            ksync_tried_destroy(lock_);
        free_array(room_);
    }

    void lock() noexcept { ksync_tried_acquire(lock_); }
    void unlock() noexcept { ksync_tried_release(lock_); }
#ifdef KSYNC_TRIED_TRIES
    bool try_lock() noexcept { return ksync_tried_try(lock_) != 0; }
#endif
#ifdef KSYNC_TRIED_SHARES
    void lock_shared() noexcept { ksync_tried_acquire_shared(lock_); }
    void unlock_shared() noexcept { ksync_tried_release_shared(lock_); }
#endif
#ifdef KSYNC_TRIED_TRIES_SHARED
    bool try_lock_shared() noexcept { return ksync_tried_try_shared(lock_) != 0; }
#endif

    [[nodiscard]] bool usable() const noexcept { return room_ != nullptr; }
    [[nodiscard]] const std::byte* address() const noexcept { return reinterpret_cast<const std::byte*>(lock_); }

private:
    struct alignas(2 * cache_line) line_pair {
        std::byte bytes[2 * cache_line];
    };

    line_pair* const room_ =
        allocate_array<line_pair>((ksync_tried_size + ksync_tried_alignment) / sizeof(line_pair) + 1);
    ksync_tried* const lock_ = reinterpret_cast<ksync_tried*>(
        (reinterpret_cast<std::uintptr_t>(room_) + ksync_tried_alignment - 1) & -ksync_tried_alignment);
};

} // namespace ksync::detail
