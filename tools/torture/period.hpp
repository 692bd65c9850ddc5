// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

namespace ksync::detail::torture {

/// Fires once each interval, or never if that is 0.
class period {
public:
    explicit period(u64 interval_ns) noexcept : interval_(interval_ns) {}

    bool is_due() noexcept
    {
        if (interval_ == 0 || now_ns() - last_ < interval_)
            return false;
        last_ = now_ns();
        return true;
    }

private:
    u64 interval_;
    u64 last_ = now_ns();
};

} // namespace ksync::detail::torture
