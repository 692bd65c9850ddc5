// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "perturbed/offer_turn.hpp"

#include <ksync/platform.hpp>

namespace ksync::detail::torture {

/// Tells other threads of a script, once, to go on. They may destroy it as soon as they have seen it.
class cue : non_movable {
public:
    void give() noexcept
    {
        given_.store(1, release); // pairs with is_given()
        wake_all(&given_);
    }

    [[nodiscard]] bool is_given() const noexcept { return given_.load(acquire) != 0; } // pairs with give()

    void await() const noexcept
    {
        while (!is_given())
            park(given_, 0);
    }

    bool await_for(u64 timeout_ns) const noexcept
    {
        const u64 start = now_ns();
        for (u64 waited = 0; !is_given() && waited < timeout_ns; waited = now_ns() - start)
            park(given_, 0, timeout_ns - waited);
        return is_given();
    }

private:
    atomic<u32> given_;
};

/// Spins for about 20 ns per moment. A pause instruction would do, but takes a microsecond in an emulator.
inline void idle(u32 moments) noexcept
{
    offer_turn();
    for (u32 spins = 1 + 64 * moments; spins > 0; --spins)
        compiler_fence();
}

} // namespace ksync::detail::torture
