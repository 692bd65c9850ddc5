// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <chrono>
#include <concepts>
#include <thread>
#include <vector>

// For the unit tests, and for the programs that cannot have Criterion.

/// Calls `body(index)` on that many threads, and waits for them.
template <std::invocable<unsigned> F>
void in_threads(unsigned count, F body)
{
    std::vector<std::jthread> threads;
    for (unsigned index = 0; index < count; ++index)
        threads.emplace_back(body, index);
}

template <std::predicate F>
void eventually(F holds)
{
    while (!holds())
        std::this_thread::sleep_for(std::chrono::microseconds(100));
}
