// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/classic/detail/episodes.hpp>

namespace ksync {

/// Butterfly barrier.
///
/// In round k each thread meets the one whose number differs from its own in bit k. If the count is no power of two,
/// threads of the lower half also play those that the upper half lacks. dissemination_barrier improves on it: that
/// needs no stand-ins, and spins on no other thread's flag.
/// Size: 16 KiB. Meetings: ceil(log2 n) a thread and episode, and twice that for a stand-in.
///
/// Source: Brooks, "The Butterfly Barrier", IJPP 15(4), 1986.
class butterfly_barrier {
public:
    static constexpr unsigned max_threads = detail::max_thread_slots;

    constexpr explicit butterfly_barrier(unsigned threads) noexcept : slots_(threads)
    {
        while (2 * half_ < slots_.size())
            half_ *= 2;
    }

    void arrive_and_wait(unsigned self) noexcept
    {
        self = slots_.checked(self);
        const bool stands_in = self < half_ && self + half_ >= slots_.size();
        for (detail::u32 round = 0; 1U << round < slots_.size(); ++round) {
            // Both parts signal before either waits, since in the last round they meet each other.
            signal(flag_of(self, round));
            if (stands_in)
                signal(flag_of(self + half_, round));
            consume(flag_of(self ^ 1U << round, round));
            if (stands_in)
                consume(flag_of((self + half_) ^ 1U << round, round));
        }
    }

private:
    struct flags {
        atomic<bool> own[detail::round_flags::most_rounds];
        atomic<bool> played[detail::round_flags::most_rounds];
    };

    atomic<bool>& flag_of(detail::u32 part, detail::u32 round) noexcept
    {
        return part < slots_.size() ? slots_[part].own[round] : slots_[part - half_].played[round];
    }

    static void signal(atomic<bool>& flag) noexcept
    {
        // The partner may not have consumed the last episode's signal yet.
        spin_until([&] { return !flag.load(relaxed); });
        flag.store(true, release); // pairs with consume()
    }

    static void consume(atomic<bool>& flag) noexcept
    {
        spin_until([&] { return flag.load(acquire); }); // pairs with signal()
        flag.store(false, relaxed);
    }

    /// Half of the count, once that is rounded up to a power of two.
    detail::u32 half_ = 1;
    detail::per_thread_slots<flags> slots_;
};

} // namespace ksync
