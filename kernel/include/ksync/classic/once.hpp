// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/scoped_unlock.hpp>
#include <ksync/lock/mutex.hpp>

namespace ksync {

/// Runs an initialization once, by double-checked locking.
///
/// Each call returns after the initialization has finished, and sees what it wrote. Later calls cost one load. If it
/// throws, the next caller runs its own. Size: 8 bytes.
///
/// Source: Schmidt and Harrison, "Double-Checked Locking: An Optimization Pattern for Efficiently Initializing and
///           Accessing Thread-safe Objects", PLoP 1996.
class once {
public:
    template <std::invocable F>
    void call(F&& initialize)
    {
        if (!is_done()) [[unlikely]]
            call_under_lock(initialize);
    }

    [[nodiscard]] bool is_done() const noexcept
    {
        return done_.load(acquire); // pairs with call_under_lock()
    }

private:
    template <std::invocable F>
    [[gnu::noinline, gnu::cold]] void call_under_lock(F& initialize)
    {
        const auto held = detail::hold(callers_);
        if (!done_.load(relaxed)) {
            initialize();
            done_.store(true, release); // pairs with is_done()
        }
    }

    atomic<bool> done_;
    mutex callers_;
};

} // namespace ksync
