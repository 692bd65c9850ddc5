// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <functional>
#include <thread>

/// Runs the first in a new thread, and the second in this one.
inline void together(const std::function<void()>& first, const std::function<void()>& second)
{
    std::thread other(first);
    second();
    other.join();
}
