// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/capability.hpp>
#include <ksync/platform.hpp>

namespace ksync::detail {

/// The test-and-set locks differ only in how they wait.
class KSYNC_CAPABILITY flag_lock {
public:
    static constexpr auto annotated_as = capability::tracked;

    // Acquire pairs with unlock(): without it, the last holder's writes may be missed.
    [[nodiscard]] bool try_lock() noexcept KSYNC_TRY_ACQUIRE(true) { return !held_.exchange(true, acquire); }

    void unlock() noexcept KSYNC_RELEASE()
    {
        held_.store(false, release); // pairs with try_lock()
    }

protected:
    [[nodiscard]] bool looks_free() const noexcept { return !held_.load(relaxed); }

private:
    atomic<bool> held_;
};

} // namespace ksync::detail
