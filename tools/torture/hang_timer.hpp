// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/harness/basics.hpp>

namespace ksync::detail::torture {

/// Runs out after a timeout, of which a long gap between two polls counts only a part. Perhaps nothing ran in it, as
/// after Ctrl-Z or in a paused guest.
class hang_timer {
public:
    explicit hang_timer(u64 timeout_ns) noexcept : timeout_ns_(timeout_ns) {}

    void restart() noexcept
    {
        counted_ns_ = 0;
        polled_ns_ = now_ns();
    }

    bool has_run_out() noexcept
    {
        const u64 now = now_ns();
        counted_ns_ += smaller(now - std::exchange(polled_ns_, now), smaller(timeout_ns_ / 4, 100 * millisecond));
        return counted_ns_ > timeout_ns_;
    }

private:
    const u64 timeout_ns_;
    u64 counted_ns_ = 0;
    u64 polled_ns_ = now_ns();
};

/// Polls until `done`, and says so, or until such a timer runs out.
template <Condition F>
bool ends_without_hang(F done, u64 timeout_ns) noexcept
{
    hang_timer timer(timeout_ns);
    bool is_done = false;
    sleep_until([&] { return (is_done = done()) || timer.has_run_out(); }, endless);
    return is_done;
}

} // namespace ksync::detail::torture
