// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/kernel.h>

namespace ksync::detail {

/// A module's lock with priority inheritance: the kernel's rt_mutex.
class inheriting_lock {
public:
    void lock() noexcept { ksync_kernel_rt_mutex_lock(&lock_); }
    [[nodiscard]] bool try_lock() noexcept { return ksync_kernel_rt_mutex_trylock(&lock_); }
    void unlock() noexcept { ksync_kernel_rt_mutex_unlock(&lock_); }

private:
    ksync_kernel_rt_mutex lock_{};
};

} // namespace ksync::detail
