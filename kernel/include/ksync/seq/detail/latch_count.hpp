// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/slow_path.hpp>

namespace ksync::detail {

/// Steers readers to whichever of two copies the writer is not changing.
class latch_count {
public:
    /// Calls `read_copy(0 or 1)` until a call has overlapped no write to that copy.
    template <std::invocable<unsigned> F>
    [[gnu::always_inline]] void read(F read_copy) const noexcept
    {
        for (;;) {
            // Acquire pairs with the store in steer_readers(): the copy that it names is consistent.
            const u64 begun = count_.load(acquire);
            read_copy(static_cast<unsigned>(begun % 2));
            // Pairs with the fence in steer_readers(): whoever saw new data sees the new count.
            fence(acquire);
            if (count_.load(relaxed) == begun) [[likely]]
                return;
            note_slow_path(slow_path::read_again);
        }
    }

    /// Calls `write_copy(0)` and `write_copy(1)`. One writer at a time.
    template <std::invocable<unsigned> F>
    void write(F write_copy) noexcept
    {
        steer_readers();
        write_copy(0U);
        steer_readers();
        write_copy(1U);
    }

private:
    void steer_readers() noexcept
    {
        count_.store(count_.load(relaxed) + 1, release); // pairs with the first load in read()
        fence(release);                                  // pairs with the fence in read()
    }

    atomic<u64> count_;
};

} // namespace ksync::detail
