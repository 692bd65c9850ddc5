// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/barrier/barrier.hpp>

namespace ksync {

/// A barrier that calls a function at the end of each phase, shaped like std::barrier<F>.
///
/// The last thread to arrive calls it. It sees what all did before they arrived, and they see what it did once their
/// waits end. It must not throw, nor use the barrier.
/// Size: 8 bytes, and the function's. Limit: max() participants.
template <detail::Completion F>
class completion_barrier {
public:
    using arrival_token = barrier::arrival_token;

    static constexpr std::ptrdiff_t max() noexcept { return barrier::max(); }

    constexpr explicit completion_barrier(std::ptrdiff_t expected, F completion = F())
        : phases_(expected), completion_(std::move(completion))
    {}

    [[nodiscard]] arrival_token arrive(std::ptrdiff_t count = 1) noexcept
    {
        return phases_.count_down(count, 0, completion_);
    }

    void wait(arrival_token arrival) const noexcept { phases_.wait(arrival); }

    // Only in the kernel, as for barrier.

    template <detail::SignalTimeout D = detail::no_timeout>
    [[nodiscard]] int wait_interruptible(arrival_token arrival, const D& timeout = {}) const noexcept
    {
        return phases_.wait_interruptible(arrival, timeout);
    }

    template <detail::SignalTimeout D = detail::no_timeout>
    [[nodiscard]] int wait_killable(arrival_token arrival, const D& timeout = {}) const noexcept
    {
        return phases_.wait_killable(arrival, timeout);
    }

    template <detail::SignalTimeout D = detail::no_timeout>
    [[nodiscard]] int wait_freezable(arrival_token arrival, const D& timeout = {}) const noexcept
    {
        return phases_.wait_freezable(arrival, timeout);
    }

    void arrive_and_wait() noexcept { wait(arrive()); }

    /// Arrives, and is not expected again.
    void arrive_and_drop() noexcept { phases_.count_down(1, phases_.one_expected(), completion_); }

private:
    barrier phases_;
    [[no_unique_address]] F completion_;
};

} // namespace ksync
