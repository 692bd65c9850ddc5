// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

/// Correct. Its waiters keep changing the word, and never call spin_until().
struct candidate {
    static constexpr unsigned writer = 1U << 30;

    void lock()
    {
        while (!try_lock()) {}
    }

    bool try_lock()
    {
        unsigned idle = 0;
        return state.compare_exchange_weak(idle, writer, ksync::acquire, ksync::relaxed);
    }

    void unlock() { state.fetch_sub(writer, ksync::release); }

    void lock_shared()
    {
        while (state.fetch_add(1, ksync::acquire) >= writer)
            state.fetch_sub(1, ksync::relaxed);
    }

    void unlock_shared() { state.fetch_sub(1, ksync::release); }

    ksync::atomic<unsigned> state;
};
