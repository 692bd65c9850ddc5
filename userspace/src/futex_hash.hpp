// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

#pragma GCC visibility push(hidden)

namespace ksync::detail {

/// Lives while a thread sleeps on a futex, so that the kernel's hash of those can grow with their number.
class futex_sleeper : non_movable {
public:
    explicit futex_sleeper(u64 timeout_ns) noexcept;
    ~futex_sleeper();

    /// For the child of a fork().
    static void forget_all() noexcept;
};

} // namespace ksync::detail

#pragma GCC visibility pop
