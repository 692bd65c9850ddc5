// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <bit>
#include <ksync/platform.hpp>

namespace ksync::detail {

/// A set of thread numbers below `Limit`. A walk skips the groups of numbers that never had a member, so threads that
/// only sleep add next to nothing to it.
///
/// Whoever adds itself and then fences is found by a walk that follows a fence, or sees what came before that fence.
template <u32 Limit>
class thread_set {
public:
    void add(u32 thread) noexcept
    {
        const u32 group = thread / group_size;
        // Read first, or each newcomer would take the cache line from all who walk.
        if (const u64 bit = u64{1} << group % 64; (groups_used_[group / 64].load(relaxed) & bit) == 0)
            groups_used_[group / 64].fetch_or(bit, relaxed);
        members_of(group).fetch_or(bit_of(thread), relaxed);
    }

    void remove(u32 thread) noexcept
    {
        members_of(thread / group_size).fetch_and(~bit_of(thread), release); // pairs with any_in()
    }

    template <std::predicate<u32> F>
    bool any(F holds) noexcept
    {
        for (u32 first = 0; first < groups && first * group_size < thread_numbers_used(); first += 64) {
            for (u64 used = groups_used_[first / 64].load(relaxed); used != 0; used &= used - 1) {
                if (any_in(first + static_cast<u32>(std::countr_zero(used)), holds))
                    return true;
            }
        }
        return false;
    }

private:
    static constexpr u32 group_size = 16;
    static constexpr u32 groups = (Limit + group_size - 1) / group_size;
    static constexpr u32 stripes = groups > 16 ? 16 : 1;

    static constexpr u32 bit_of(u32 thread) noexcept { return 1U << thread % group_size; }

    /// Neighbouring groups lie in different cache lines, so that their threads can leave side by side.
    atomic<u32>& members_of(u32 group) noexcept { return members_[group % stripes].value[group / stripes]; }

    /// It reads the group again after each call, since threads leave meanwhile.
    template <std::predicate<u32> F>
    bool any_in(u32 group, F& holds) noexcept
    {
        // Acquire pairs with remove(): what a thread did as a member is over.
        for (u32 ahead = ~0U; ahead != 0 && (ahead &= members_of(group).load(acquire)) != 0; ahead &= ahead - 1) {
            if (holds(group * group_size + static_cast<u32>(std::countr_zero(ahead))))
                return true;
        }
        return false;
    }

    /// A bit for each group, which is never cleared.
    atomic<u64> groups_used_[groups / 64 + 1];
    padded<atomic<u32>[groups / stripes + 1]> members_[stripes];
};

} // namespace ksync::detail
